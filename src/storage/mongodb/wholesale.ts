import { type Collection, type MongoClient, MongoServerError } from 'mongodb';
import { OperatorError } from '../../domain/faults.ts';
import type { Clock } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import { pagedSnapshot, SNAPSHOT_PAGE, type Wholesale } from '../wholesale.ts';
import { documentOf, liveAt, type RecordDocument, recordIn } from './documents.ts';
import { patiently, promptly, translated } from './outages.ts';

function explain(error: unknown): never {
  if (error instanceof MongoServerError && error.codeName === 'SnapshotTooOld') {
    throw new OperatorError(
      'The backup took longer than MongoDB keeps a snapshot. Raise its parameter minSnapshotHistoryWindowInSeconds.',
    );
  }
  throw translated(error);
}

export function prepareWholesale(
  client: MongoClient,
  collectionOf: (kind: Kind) => Collection<RecordDocument>,
  clock: Clock,
): Wholesale {
  return {
    withSnapshot: (work) =>
      client.withSession({ snapshot: true }, (session) => {
        const live = liveAt(clock.now());
        const options = { session, limit: SNAPSHOT_PAGE, batchSize: SNAPSHOT_PAGE + 1 };
        return work(
          pagedSnapshot(async (kind, after) => {
            const filter = after === undefined ? live : { ...live, _id: { $gt: after } };
            const page = collectionOf(kind)
              .find(filter, { ...options, ...patiently() })
              .sort('_id')
              .toArray();
            return (await page.catch(explain)).map((document) => {
              const { revision: _, ...record } = recordIn(document);
              return record;
            });
          }),
        );
      }),

    async load(inserts) {
      const now = clock.now();
      for (const kind of new Set(inserts.map((change) => change.kind))) {
        const documents = inserts.flatMap((change) =>
          change.kind === kind && change.op === 'insert' ? documentOf(change.content, 1, now) : [],
        );
        await collectionOf(kind).insertMany(documents, patiently()).catch(explain);
      }
    },

    async condition() {
      const hello = await promptly((call) => client.db('admin').command({ hello: 1 }, call));
      return { members: hello.hosts?.length, ahead: hello.localTime.getTime() - clock.now() };
    },

    erase: async (kind) =>
      void (await collectionOf(kind).deleteMany({}, patiently()).catch(explain)),
  };
}
