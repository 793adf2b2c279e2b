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
import {
  groupPath,
  keyPath,
  liveAt,
  positionPath,
  type RecordDocument,
  recordIn,
} from './documents.ts';
import { listIndexName } from './indexes.ts';
import { promptly } from './outages.ts';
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

  async function use<T>(work: () => Promise<T>): Promise<T> {
    if (closed) throw new Unavailable('The connection to MongoDB has been closed.');
    const call = promptly(work());
    inFlight.add(call);
    return call.finally(() => inFlight.delete(call));
  }

  async function findOne(kind: Kind, path: string, value: string) {
    const document = await collectionOf(kind).findOne({ [path]: value, ...liveAt(clock.now()) });
    return document ? recordIn(document) : undefined;
  }

  async function list(kind: Kind, range: Range, limit: number): Promise<Listed[]> {
    const { index, group, start, end, descending } = range;
    const filter = {
      [groupPath(index)]: group,
      [positionPath(index)]: end === undefined ? { $gte: start } : { $gte: start, $lt: end },
      ...liveAt(clock.now()),
    };
    const documents = await collectionOf(kind)
      .find(filter, { hint: listIndexName(index), limit, batchSize: limit + 1 })
      .sort(positionPath(index), descending ? -1 : 1)
      .toArray();
    return documents.map((document) => ({
      position: String(document._indexes?.[index]?.position),
      record: recordIn(document),
    }));
  }

  const store = storeOver({
    get: (kind, id) => use(() => findOne(kind, '_id', id)),
    find: (kind, key, value) => use(() => findOne(kind, keyPath(key), value)),
    list: (kind, range, limit) => use(() => list(kind, range, limit)),
    commit: (changes) => use(() => commit(changes)),
    charge: (key, tariff) => use(() => counters.charge(key, tariff)),
    refund: (key) => use(() => counters.refund(key)),
    clear: (key) => use(() => counters.clear(key)),
    // The server sweeps by itself, along the TTL indexes.
    sweep: async () => {},
    ping: () => use(async () => void (await findOne('format', '_id', 'format'))),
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
