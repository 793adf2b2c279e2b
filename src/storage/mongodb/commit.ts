import {
  type AnyBulkWriteOperation,
  type Collection,
  type MongoClient,
  MongoServerError,
} from 'mongodb';
import type { Clock, Instant } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import type { Change } from '../changes.ts';
import type { Conflict } from '../port.ts';
import { documentOf, keyPath, liveAt, type RecordDocument } from './documents.ts';
import type { Call } from './outages.ts';
import { transact } from './transaction.ts';

const DUPLICATE_KEY = 11000;

/** At a round trip a write, a long commit could miss its time limit however often it was tried. */
const gainsFromBulk = (changes: Change[]) =>
  new Set(changes.map(({ kind }) => kind)).size < changes.length;

const isDuplicate = (error: unknown): error is MongoServerError =>
  error instanceof MongoServerError && error.code === DUPLICATE_KEY;

const guardOf = ({ id, revision }: { id: string; revision: number }, now: Instant) => ({
  _id: id,
  _revision: revision,
  ...liveAt(now),
});

function operationOf(change: Change, now: Instant): AnyBulkWriteOperation<RecordDocument> {
  if (change.op === 'insert')
    return { insertOne: { document: documentOf(change.content, 1, now) } };
  const filter = guardOf(change, now);
  if (change.op === 'delete') return { deleteOne: { filter } };
  const replacement = documentOf(change.content, change.revision + 1, now);
  return { replaceOne: { filter, replacement } };
}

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
    const guard = guardOf(change, now);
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
        if (!isDuplicate(error)) throw error;
        return { index, cause: error.keyPattern?._id ? 'id' : 'key' };
      }
    }
    return undefined;
  }

  /** A few commands for each kind. It shows that there is a conflict, but not where. */
  async function writeInBulk(changes: Change[], call: Call): Promise<'conflict' | undefined> {
    const now = clock.now();
    for (const kind of new Set(changes.map((change) => change.kind))) {
      const operations = changes
        .filter((change) => change.kind === kind)
        .map((change) => operationOf(change, now));
      try {
        const done = await collectionOf(kind).bulkWrite(operations, call);
        const made = done.insertedCount + done.matchedCount + done.deletedCount;
        if (made < operations.length) return 'conflict';
      } catch (error) {
        if (!isDuplicate(error)) throw error;
        return 'conflict';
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
    if (gainsFromBulk(changes)) {
      const refused = await transact(client, (session) =>
        writeInBulk(changes, { ...call, session }),
      );
      if (!refused) return undefined;
    }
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
