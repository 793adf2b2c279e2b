import type { Command } from 'commander';
import { systemClock } from '../startup/services.ts';
import { readSettings } from './context.ts';

export function restoreCommand(program: Command): void {
  program
    .command('restore')
    .description('fill an empty database from a backup')
    .argument('<file>', 'an archive from gatehouse backup')
    .option('--check', 'only check that it is whole, and that the master secret opens it')
    .action(async (file: string, { check }: { check?: boolean }) => {
      const { settings } = readSettings();
      const { checkBackup, restore } = await import('../startup/backup.ts');
      const { records, createdAt } = await (check
        ? checkBackup(settings, file)
        : restore(settings, systemClock, file));
      console.log(
        `${check ? 'The backup holds' : 'Restored'} ${records} records, as of ${createdAt}.`,
      );
    });
}
