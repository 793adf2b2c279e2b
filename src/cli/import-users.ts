import { importUsers } from '../ceremonies/administration/import.ts';
import { Unavailable } from '../domain/faults.ts';
import { type ImportRow, type ReadOptions, readUsers } from '../import/read.ts';
import { withoutRepeats } from '../import/repeats.ts';
import { fail, must, OPERATOR, withServices } from './context.ts';
import { printable, printJson } from './output.ts';

/** One commit, which must fit in the storage's time limit on a busy machine too. */
const BATCH = 200;
const PROGRESS_EVERY = 50 * BATCH;

type Options = ReadOptions & { dryRun?: boolean; json?: boolean };

/** Good rows are imported even when others are bad. Each bad one is named, and the exit is non-zero. */
export const importFile = (file: string, { dryRun = false, json, ...reading }: Options) =>
  withServices(async (services) => {
    const totals = { imported: 0, present: 0, refused: 0 };

    async function commit(rows: ImportRow[]) {
      const users = rows.flatMap((row) => (row.ok ? [row.user] : []));
      const verdicts = await must(importUsers(services, OPERATOR, users, { dryRun })).catch(
        (error) => {
          if (!(error instanceof Unavailable)) throw error;
          const place = `The import stopped at line ${rows[0]?.line}, and is safe to run again.`;
          return fail(`${error.message} ${place}`);
        },
      );
      for (const row of rows) {
        const verdict = row.ok ? verdicts.shift() : { ...row, result: 'refused' as const };
        if (!verdict) throw new Error('The import gave fewer verdicts than it was given users');
        totals[verdict.result]++;
        const notes = row.ok && verdict.result === 'imported' ? (row.notes ?? []) : [];
        for (const text of verdict.result === 'refused' ? [verdict.problem] : notes) {
          console.error(`line ${row.line}: ${printable(text)}`);
        }
      }
    }

    const batch: ImportRow[] = [];
    let read = 0;
    for await (const row of withoutRepeats(readUsers(file, reading))) {
      if (batch.push(row) === BATCH) await commit(batch.splice(0));
      if (++read % PROGRESS_EVERY === 0) console.error(`${read} rows done`);
    }
    await commit(batch);

    const { imported, present, refused } = totals;
    const verb = dryRun ? 'Would import' : 'Imported';
    if (json) printJson({ ...totals, dry_run: dryRun });
    else console.log(`${verb} ${imported}, already present ${present}, refused ${refused}.`);
    if (refused > 0) process.exitCode = 1;
  });
