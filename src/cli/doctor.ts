import { type Command, Option } from 'commander';
import { systemClock } from '../startup/services.ts';
import { fail, readSettings, withExistingServices } from './context.ts';
import type { Report } from './doctor/examine.ts';
import { printable, printJson } from './output.ts';

function print({ findings }: Report) {
  for (const { status, check, message, fix } of findings) {
    console.log(`${status.padEnd(8)} ${check.padEnd(15)} ${printable(message)}`);
    if (fix) console.log(`${' '.repeat(25)}Fix: ${printable(fix)}`);
  }
}

export function doctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('check a live deployment, and say how to fix what is wrong')
    .option('--json', 'print JSON')
    .addOption(
      new Option('--policy', 'print the effective policy as a decision record').conflicts('json'),
    )
    .action(async ({ json, policy }: { json?: boolean; policy?: boolean }) => {
      if (policy) {
        const { decisionRecord } = await import('./doctor/decision-record.ts');
        return withExistingServices(async (services) =>
          console.log(await decisionRecord(services)),
        );
      }
      const { examine } = await import('./doctor/examine.ts');
      const report = await examine(readSettings(), systemClock);
      (json ? printJson : print)(report);
      if (report.problems > 0) fail(`Problems: ${report.problems}. Warnings: ${report.warnings}.`);
    });
}
