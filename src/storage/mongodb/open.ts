import { Unavailable } from '../../domain/faults.ts';
import type { Clock } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import { type Driver, storeOver } from '../driver.ts';
import type { Store } from '../port.ts';
import type { Wholesale } from '../wholesale.ts';
import { prepareCommit } from './commit.ts';
import { connect, disconnect } from './connect.ts';
import { withCopies } from './copies.ts';
import { prepareCounters } from './counters.ts';
import type { RecordDocument } from './documents.ts';
import { prepareLookups } from './lookups.ts';
import { type Call, promptly } from './outages.ts';
import { prepareReads } from './reads.ts';
import { prepareWholesale } from './wholesale.ts';

export async function openMongo(
  url: string,
  clock: Clock,
): Promise<Store & { wholesale: Wholesale; close(): Promise<void> }> {
  const { client, database } = await connect(url);
  const collectionOf = (kind: Kind) => database.collection<RecordDocument>(kind);
  const reads = prepareReads(database, clock);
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
    use((call) => reads.findAll(kind, path, values, call)),
  );

  const driver: Driver = {
    get: (kind, id) => lookUp(kind, id),
    find: (kind, key, value) => lookUp(kind, value, key),
    list: (kind, range, limit) => use((call) => reads.list(kind, range, limit, call)),
    commit: (changes) => use((call) => commit(changes, call)),
    charge: (key, tariff) => use((call) => counters.charge(key, tariff, call)),
    refund: (key) => use((call) => counters.refund(key, call)),
    clear: (key) => use((call) => counters.clear(key, call)),
    // The server sweeps by itself, along the TTL indexes.
    sweep: async () => {},
    ping: async () => void (await lookUp('format', 'format')),
  };

  return {
    ...storeOver(withCopies(driver, clock)),
    wholesale: prepareWholesale(client, collectionOf, clock),
    async close() {
      closed = true;
      await Promise.allSettled(inFlight);
      await disconnect(client);
    },
  };
}
