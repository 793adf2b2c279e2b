import { OperatorError } from '../../domain/faults.ts';
import { changesOf } from '../changes.ts';
import { declarations } from '../declarations.ts';
import { RESTORING } from '../migrations.ts';
import type { Storage, Stored } from '../port.ts';
import type { FormatRecord } from '../records.ts';
import { insert, put, remove } from '../writes.ts';
import type { Backup } from './read.ts';

const UNFINISHED: FormatRecord = { id: 'format', version: RESTORING };

const isEmpty = ({ wholesale }: Storage) =>
  wholesale.withSnapshot(async (snapshot) => {
    for (const kind of declarations.keys()) for await (const _ of snapshot(kind)) return false;
    return true;
  });

/**
 * Fills an empty database. Until the last record is in, its format says so: no server starts on it,
 * and another restore starts it afresh. So not even `kill -9` leaves half a deployment in use.
 */
export async function restoreBackup(storage: Storage, backup: Backup): Promise<number> {
  const { durable, wholesale } = storage;
  let held: Stored<FormatRecord> | undefined = await durable.get('format', 'format');
  if (held?.version !== RESTORING && (held || !(await isEmpty(storage)))) {
    throw new OperatorError(
      'The database is not empty, and a restore never overwrites one. Point the settings at a new data folder or MongoDB database.',
    );
  }

  async function mark(format: FormatRecord) {
    if (!(await durable.commit([put('format', held, format)])).ok)
      throw new OperatorError(
        'Another process has begun to use the database. Restore on your own.',
      );
    held = { ...format, revision: (held?.revision ?? 0) + 1 };
    return held;
  }
  async function erase() {
    await mark(UNFINISHED);
    for (const kind of declarations.keys()) if (kind !== 'format') await wholesale.erase(kind);
    return mark(UNFINISHED);
  }

  await erase();
  try {
    const count = await backup.read(async (batch) => {
      await wholesale.load(changesOf(batch.map(({ kind, record }) => insert(kind, record))));
      await mark(UNFINISHED);
    });
    await mark({ id: 'format', ...backup.header.format });
    return count;
  } catch (error) {
    // Where this fails too, the mark stays and does its job.
    await erase()
      .then((marked) => durable.commit([remove('format', marked)]))
      .catch(() => {});
    throw error;
  }
}
