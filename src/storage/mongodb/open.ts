import { Unavailable } from '../../domain/faults.ts';
import type { Clock } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import { type Listed, storeOver } from '../driver.ts';
import type { Store } from '../port.ts';
import type { Range } from '../ranges.ts';
import type { Wholesale } from '../wholesale.ts';
import { prepareCommit } from './commit.ts';
import { connect, disconnect } from './connect.ts';
import { prepareCounters } from './counters.ts';
import { groupPath, liveAt, positionPath, type RecordDocument, recordIn } from './documents.ts';
import { listIndexName } from './indexes.ts';
import { prepareLookups } from './lookups.ts';
import { type Call, promptly } from './outages.ts';
import { prepareWholesale } from './wholesale.ts';

export async function openMongo(
  url: string,
  clock: Clock,
): Promise<Store & { wholesale: Wholesale; close(): Promise<void> }> {
  const { client, database } = await connect(url);
  const collectionOf = (kind: Kind) => database.collection<RecordDocument>(kind);
  const commit = prepareCommit(client, collectionOf, clock);
  const counters = prepareCounters(database, clock);
  const inFlight = new Set<Promise<unknown>>();
  let closed = false;

  async function use<T>(work: (call: Call) => Promise<T>): Promise<T> {
    if (closed) throw new Unavailable('The connection to MongoDB has been closed.');
    const pending = promptly(work);
    inFlight.add(pending);
    return pending.finally(() => inFlight.delete(pending));
  }

  const lookUp = prepareLookups((kind, path, values) =>
    use((call) => {
      const filter = { [path]: { $in: values }, ...liveAt(clock.now()) };
      const limit = values.length;
      return collectionOf(kind)
        .find(filter, { ...call, limit, batchSize: limit + 1 })
        .toArray();
    }),
  );

  async function list(kind: Kind, range: Range, limit: number, call: Call): Promise<Listed[]> {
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
  }

  const store = storeOver({
    get: (kind, id) => lookUp(kind, id),
    find: (kind, key, value) => lookUp(kind, value, key),
    list: (kind, range, limit) => use((call) => list(kind, range, limit, call)),
    commit: (changes) => use((call) => commit(changes, call)),
    charge: (key, tariff) => use((call) => counters.charge(key, tariff, call)),
    refund: (key) => use((call) => counters.refund(key, call)),
    clear: (key) => use((call) => counters.clear(key, call)),
    // The server sweeps by itself, along the TTL indexes.
    sweep: async () => {},
    ping: async () => void (await lookUp('format', 'format')),
  });

  return {
    ...store,
    wholesale: prepareWholesale(client, collectionOf, clock),
    async close() {
      closed = true;
      await Promise.allSettled(inFlight);
      await disconnect(client);
    },
  };
}
