import { importUsers } from '../ceremonies/administration/import.ts';
import type { ImportedUser } from '../domain/imported-user.ts';
import { readUsers } from '../import/read.ts';
import { fail, OPERATOR, withServices } from './context.ts';
import { printable, printJson } from './output.ts';

const BATCH = 500;
const PROGRESS_EVERY = 10_000;

type Options = Parameters<typeof readUsers>[1] & { dryRun?: boolean; json?: boolean };

/** Good rows are imported even when others are bad. Each bad one is named, and the exit is non-zero. */
export const importFile = (file: string, { dryRun = false, json, ...reading }: Options) =>
  withServices(async (services) => {
    const totals = { imported: 0, present: 0, refused: 0 };
    const report = (line: number, text: string) =>
      console.error(`line ${line}: ${printable(text)}`);
    const batch: { line: number; user: ImportedUser }[] = [];

    async function flush() {
      const rows = batch.splice(0);
      const outcome = await importUsers(
        services,
        OPERATOR,
        rows.map(({ user }) => user),
        { dryRun },
      );
      if (!outcome.ok) fail(`The import stopped: ${outcome.reason}`);
      outcome.value.forEach((verdict, index) => {
        totals[verdict.result]++;
        if (verdict.result === 'refused') report(rows[index]?.line ?? 0, verdict.problem);
      });
    }

    let read = 0;
    for await (const row of readUsers(file, reading)) {
      if (row.ok) {
        for (const note of row.notes ?? []) report(row.line, note);
        if (batch.push(row) === BATCH) await flush();
      } else {
        totals.refused++;
        report(row.line, row.problem);
      }
      if (++read % PROGRESS_EVERY === 0) console.error(`${read} rows read`);
    }
    await flush();

    const { imported, present, refused } = totals;
    if (json) printJson({ ...totals, dry_run: dryRun });
    else
      console.log(
        `${dryRun ? 'Would import' : 'Imported'} ${imported}, already present ${present}, refused ${refused}.`,
      );
    if (refused > 0) process.exitCode = 1;
  });
