import { resolve } from 'node:path';
import { Unavailable } from '../../domain/faults.ts';
import type { Clock } from '../../domain/time.ts';
import { type Driver, storeOver } from '../driver.ts';
import type { Storage } from '../port.ts';
import type { Database } from './binding.ts';
import { prepareCommit } from './commit.ts';
import { connect } from './connect.ts';
import { prepareCounters } from './counters.ts';
import { translated } from './errors.ts';
import { groupCommit } from './group-commit.ts';
import { prepareReads } from './reads.ts';
import { conditionOf, eraseKind, withSnapshot } from './wholesale.ts';

/** A sweep gives the event loop and the write lock back after this many rows. */
const SWEEP_BATCH = 250;

export async function openSqlite(file: string, clock: Clock): Promise<Storage> {
  const database = await connect(resolve(file)).catch((error) => {
    throw translated(error, file);
  });
  return storageOver(database, file, clock);
}

export function storageOver(database: Database, file: string, clock: Clock): Storage {
  const reads = prepareReads(database);
  const records = prepareCommit(database);
  const counters = prepareCounters(database);
  const group = groupCommit(database);
  let closed = false;

  async function use<T>(work: () => T | Promise<T>): Promise<T> {
    if (closed) throw new Unavailable(`The SQLite file ${file} has been closed.`);
    try {
      return await work();
    } catch (error) {
      throw translated(error, file);
    }
  }

  const write = <T>(synced: boolean, work: () => T) => use(() => group.enqueue(work, { synced }));

  async function sweep() {
    for (const table of [records, counters]) {
      let erased = SWEEP_BATCH;
      while (erased === SWEEP_BATCH && !closed) {
        erased = await write(false, () => table.sweep(clock.now(), SWEEP_BATCH));
      }
    }
  }

  const view = ({ durable }: { durable: boolean }): Driver => ({
    get: (kind, id) => use(() => reads.get(kind, id, clock.now())),
    find: (kind, key, value) => use(() => reads.find(kind, key, value, clock.now())),
    list: (kind, range, limit) => use(() => reads.list(kind, range, limit, clock.now())),
    commit(changes) {
      // A delete spends or revokes something. Losing it would bring that thing back.
      const synced = durable || changes.some(({ op }) => op === 'delete');
      return write(synced, () => records.commit(changes, clock.now()));
    },
    charge: (key, tariff) => write(durable, () => counters.charge(key, tariff, clock.now())),
    refund: (key) => write(durable, () => counters.refund(key)),
    clear: (key) => write(durable, () => counters.clear(key)),
    sweep,
    ping: () => use(() => void reads.get('format', 'format', clock.now())),
  });

  return {
    durable: storeOver(view({ durable: true })),
    volatile: storeOver(view({ durable: false })),
    wholesale: {
      withSnapshot: (work) => use(() => withSnapshot(resolve(file), clock, work)),
      async load(inserts) {
        const conflict = await write(true, () => records.commit(inserts, clock.now()));
        if (conflict) throw new Error(`A record to be loaded meets a conflict (${conflict.cause})`);
      },
      erase: (kind) => write(true, () => eraseKind(database, kind)),
      condition: () => use(() => conditionOf(database)),
    },
    async close() {
      if (closed) return;
      closed = true;
      group.flush();
      database.close();
    },
  };
}
