import { type Db, MongoServerSelectionError } from 'mongodb';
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

  function findMany(kind: Kind, path: string, values: string[], call: Call) {
    const limit = values.length;
    return collectionOf(kind)
      .find({ [path]: { $in: values } }, { ...call, limit, batchSize: limit + 1 })
      .toArray();
  }

  /** A bare command costs a third less than a cursor, but only a cursor retries after an election. */
  async function findOne(kind: Kind, path: string, value: string, call: Call) {
    try {
      const command = { find: kind, filter: { [path]: value }, singleBatch: true, ...concern };
      return (await database.command(command, call)).cursor.firstBatch as RecordDocument[];
    } catch (error) {
      if (call.signal.aborted || error instanceof MongoServerSelectionError) throw error;
      return findMany(kind, path, [value], call);
    }
  }

  return {
    /** Expiry is judged here: with nothing but an id in its filter, MongoDB plans no query. */
    async findAll(kind: Kind, path: string, values: string[], call: Call) {
      const [first = '', ...others] = values;
      const found = await (others.length === 0
        ? findOne(kind, path, first, call)
        : findMany(kind, path, values, call));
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
