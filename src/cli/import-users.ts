import { importUsers } from '../ceremonies/administration/import.ts';
import type { Services } from '../ceremonies/services.ts';
import { OperatorError, Unavailable } from '../domain/faults.ts';
import { type ImportRow, type ReadOptions, readUsers } from '../import/read.ts';
import { withoutRepeats } from '../import/repeats.ts';
import { fail, must, OPERATOR, withServices } from './context.ts';
import { printable, printJson } from './output.ts';

/** One commit, which must fit in the storage's time limit on a busy machine too. */
const BATCH = 200;
const PROGRESS_EVERY = 50 * BATCH;

type Options = ReadOptions & { dryRun?: boolean; json?: boolean };

/** Names each bad row, in the order of the file, and gives what became of every row. */
async function importBatch(services: Services, rows: ImportRow[], dryRun: boolean) {
  const users = rows.flatMap((row) => (row.ok ? [row.user] : []));
  const verdicts = await must(importUsers(services, OPERATOR, users, { dryRun }));
  return rows.map((row) => {
    const verdict = row.ok ? verdicts.shift() : { ...row, result: 'refused' as const };
    if (!verdict) throw new Error('The import gave fewer verdicts than it was given users');
    const notes = row.ok && verdict.result === 'imported' ? (row.notes ?? []) : [];
    for (const text of verdict.result === 'refused' ? [verdict.problem] : notes) {
      console.error(`line ${row.line}: ${printable(text)}`);
    }
    return verdict.result;
  });
}

/** Good rows are imported even when others are bad, but then the exit is non-zero. */
export const importFile = (file: string, { dryRun = false, json, ...reading }: Options) =>
  withServices(async (services) => {
    const totals = { imported: 0, present: 0, refused: 0 };
    const batch: ImportRow[] = [];
    async function flush() {
      for (const result of await importBatch(services, batch.splice(0), dryRun)) totals[result]++;
    }

    try {
      let read = 0;
      for await (const row of withoutRepeats(readUsers(file, reading))) {
        if (batch.push(row) === BATCH) await flush();
        if (++read % PROGRESS_EVERY === 0) console.error(`${read} rows done`);
      }
      await flush();
    } catch (error) {
      const expected = error instanceof OperatorError || error instanceof Unavailable;
      if (!expected || dryRun || totals.imported === 0) throw error;
      fail(`Stopped after importing ${totals.imported}; a rerun is safe. ${error.message}`);
    }

    const { imported, present, refused } = totals;
    const verb = dryRun ? 'Would import' : 'Imported';
    if (json) printJson({ ...totals, dry_run: dryRun });
    else console.log(`${verb} ${imported}, already present ${present}, refused ${refused}.`);
    if (refused > 0) process.exitCode = 1;
  });
