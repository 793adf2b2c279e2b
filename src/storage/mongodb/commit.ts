import { type Collection, type MongoClient, MongoServerError } from 'mongodb';
import type { Clock } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import type { Change } from '../changes.ts';
import type { Conflict } from '../port.ts';
import { documentOf, keyPath, liveAt, type RecordDocument } from './documents.ts';
import type { Call } from './outages.ts';
import { transact } from './transaction.ts';

const DUPLICATE_KEY = 11000;

export function prepareCommit(
  client: MongoClient,
  collectionOf: (kind: Kind) => Collection<RecordDocument>,
  clock: Clock,
) {
  /** Says whether the guard on the revision held. */
  async function write(change: Change, call: Call): Promise<boolean> {
    const collection = collectionOf(change.kind);
    const now = clock.now();
    if (change.op === 'insert') {
      await collection.insertOne(documentOf(change.content, 1, now), call);
      return true;
    }
    const guard = { _id: change.id, _revision: change.revision, ...liveAt(now) };
    if (change.op === 'delete') {
      return (await collection.deleteOne(guard, call)).deletedCount === 1;
    }
    const document = documentOf(change.content, change.revision + 1, now);
    return (await collection.replaceOne(guard, document, call)).matchedCount === 1;
  }

  async function writeAll(changes: Change[], call: Call): Promise<Conflict | undefined> {
    for (const [index, change] of changes.entries()) {
      try {
        if (!(await write(change, call))) return { index, cause: 'revision' };
      } catch (error) {
        if (!(error instanceof MongoServerError && error.code === DUPLICATE_KEY)) throw error;
        return { index, cause: error.keyPattern?._id ? 'id' : 'key' };
      }
    }
    return undefined;
  }

  /** Expired documents do not exist, so deleting them needs no transaction. */
  async function evictExpired(change: Change, call: Call) {
    if (change.op === 'delete') return;
    const holders = change.content.keys.map(({ name, value }) => ({ [keyPath(name)]: value }));
    await collectionOf(change.kind).deleteMany(
      {
        $or: [{ _id: change.id }, ...holders],
        expiresAt: { $lte: clock.now() },
      },
      call,
    );
  }

  const attempt = (changes: Change[], call: Call) =>
    changes.length === 1
      ? writeAll(changes, call)
      : transact(client, (session) => writeAll(changes, { ...call, session }));

  /**
   * A unique index knows nothing of expiry, so a duplicate counts only once the way has been
   * cleared. Evicting nothing proves nothing: a rival may have evicted the holder meanwhile.
   */
  return async function commit(changes: Change[], call: Call): Promise<Conflict | undefined> {
    const cleared = new Set<Change>();
    for (;;) {
      const conflict = await attempt(changes, call);
      const blocked = conflict && conflict.cause !== 'revision' && changes[conflict.index];
      if (!blocked || cleared.has(blocked)) return conflict;
      await evictExpired(blocked, call);
      cleared.add(blocked);
    }
  };
}
