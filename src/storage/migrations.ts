import { OperatorError } from '../domain/faults.ts';
import type { Store, Stored, Write } from './port.ts';
import type { FormatRecord } from './records.ts';
import { insert, replace } from './writes.ts';

export interface Batch {
  writes: Write[];
  /** Where the next batch starts. Absent from the last one. */
  cursor?: string;
}

/**
 * Works out one batch of the step to the next format. It only reads: a batch that loses a race is
 * thrown away and worked out again.
 */
export type Migration = (
  store: Pick<Store, 'get' | 'find' | 'list'>,
  cursor: string | undefined,
) => Promise<Batch>;

/** The first leads from format 1 to format 2, and so on. Append only. */
const MIGRATIONS: readonly Migration[] = [];

const versionAfter = (migrations: readonly Migration[]) => migrations.length + 1;

export const FORMAT_VERSION = versionAfter(MIGRATIONS);

/** The version of a database that a restore is filling, or was filling when it was cut short. */
export const RESTORING = 0;

const MAX_ATTEMPTS_AT_A_BATCH = 10;

/**
 * Brings a database to the current format. Each batch commits together with the format record, so
 * it takes effect once, however many nodes start at the same time and wherever one of them stops.
 */
export async function migrate(store: Store, migrations = MIGRATIONS): Promise<void> {
  const target = versionAfter(migrations);
  let attempts = 0;
  let attemptedRevision = 0;
  for (;;) {
    const format = await store.get('format', 'format');
    if (!format) {
      await store.commit([insert('format', { id: 'format', version: target })]);
      continue;
    }
    checkFormat(format, 'database', target);
    const migration = migrations[format.version - 1];
    if (!migration) return;

    attempts = format.revision === attemptedRevision ? attempts + 1 : 1;
    attemptedRevision = format.revision;
    const refused = await commitBatch(store, format, migration);
    if (refused && attempts >= MAX_ATTEMPTS_AT_A_BATCH) {
      throw new OperatorError(
        `The migration to format ${format.version + 1} cannot go on: ${refused}. ` +
          'Stop every other Gatehouse process that uses this database, and start again.',
      );
    }
  }
}

/** Says what stood in the batch's way, unless that was another node's progress. */
async function commitBatch(store: Store, format: Stored<FormatRecord>, migration: Migration) {
  const { writes, cursor } = await migration(store, format.cursor);
  const version = cursor === undefined ? format.version + 1 : format.version;
  const progress = replace('format', format, { id: 'format', version, cursor });
  const result = await store.commit([progress, ...writes]);
  if (result.ok) return undefined;
  const write = writes[result.conflict.index - 1];
  return (
    write &&
    `its ${write.op} of one ${write.kind} keeps meeting a conflict (${result.conflict.cause})`
  );
}

/** Throws unless this version can use the format, or migrate from it. */
export function checkFormat(
  { version, cursor }: Omit<FormatRecord, 'id'>,
  holder: 'database' | 'backup' = 'database',
  target = FORMAT_VERSION,
): void {
  if (version === RESTORING) {
    throw new OperatorError(
      'A restore into this database has not finished. Wait for it, or run gatehouse restore again.',
    );
  }
  if (version < target || (version === target && cursor === undefined)) return;
  const state =
    version > target ? `in format ${version}` : `part of the way to format ${target + 1}`;
  throw new OperatorError(
    `The ${holder} is ${state}, and this version of Gatehouse knows formats up to ${target}. ` +
      'Run a newer Gatehouse, or restore a backup from before the upgrade.',
  );
}
