import { type Db, Long, MongoServerSelectionError } from 'mongodb';
import type { Clock } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import type { Listed } from '../driver.ts';
import type { Range } from '../ranges.ts';
import { groupPath, liveAt, positionPath, type RecordDocument, recordIn } from './documents.ts';
import { listIndexName } from './indexes.ts';
import type { Call } from './outages.ts';

export function prepareReads(database: Db, clock: Clock) {
  const collectionOf = (kind: Kind) => database.collection<RecordDocument>(kind);
  /** As the URL asks. The driver adds it to a cursor, but not to a bare command. */
  const concern = database.readConcern && { readConcern: database.readConcern.toJSON() };

  /**
   * A bare command costs a third less than a cursor. But only a cursor retries after an election,
   * and goes on past the 16 MB that one reply holds.
   */
  async function find(kind: Kind, path: string, values: string[], call: Call) {
    const filter = { [path]: values.length === 1 ? values[0] : { $in: values } };
    // Each value names one document at most. Room for another lets the server close its cursor.
    const batchSize = values.length + 1;
    try {
      const { cursor } = await database.command(
        { find: kind, filter, batchSize, ...concern },
        call,
      );
      if (Number(cursor.id) === 0) return cursor.firstBatch as RecordDocument[];
      const cursors = [Long.fromValue(cursor.id)];
      await database.command({ killCursors: kind, cursors }, call);
    } catch (error) {
      if (call.signal.aborted || error instanceof MongoServerSelectionError) throw error;
    }
    return collectionOf(kind)
      .find(filter, { ...call, batchSize })
      .toArray();
  }

  return {
    /** Expiry is judged here: with nothing but an id in its filter, MongoDB plans no query. */
    async findAll(kind: Kind, path: string, values: string[], call: Call) {
      const found = await find(kind, path, values, call);
      const now = clock.now();
      return found.filter(({ expiresAt }) => expiresAt === undefined || now < expiresAt);
    },

    async list(kind: Kind, range: Range, limit: number, call: Call): Promise<Listed[]> {
      const { index, group, start, end, descending } = range;
      const filter = {
        [groupPath(index)]: group,
        [positionPath(index)]: end === undefined ? { $gte: start } : { $gte: start, $lt: end },
        ...liveAt(clock.now()),
      };
      const documents = await collectionOf(kind)
        .find(filter, { ...call, hint: listIndexName(index), limit, batchSize: limit + 1 })
        .sort(positionPath(index), descending ? -1 : 1)
        .toArray();
      return documents.map((document) => ({
        position: String(document._indexes?.[index]?.position),
        record: recordIn(document),
      }));
    },
  };
}
