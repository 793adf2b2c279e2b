import type { Command } from 'commander';
import { systemClock } from '../startup/services.ts';
import { readSettings } from './context.ts';

export function backupCommand(program: Command): void {
  program
    .command('backup')
    .description('write an encrypted archive of the database; the server may be running')
    .argument('<file>', 'a new file, or - for standard output')
    .action(async (file: string) => {
      const { settings } = readSettings();
      const { backUp, backUpTo } = await import('../startup/backup.ts');
      const records = await (file === '-'
        ? backUpTo(settings, systemClock, () => process.stdout)
        : backUp(settings, systemClock, file));
      const report = file === '-' ? console.error : console.log;
      report(`Backed up ${records} records. Keep the master secret too: nothing else opens them.`);
    });
}
