import type { Clock } from '../../../src/domain/time.ts';
import type { Store } from '../../../src/storage/port.ts';
import { frozenClock, type TestClock } from '../../support/clock.ts';
import { START } from '../fixtures.ts';
import { commits } from './commits.ts';
import { counters } from './counters.ts';
import { expiry } from './expiry.ts';
import { lists } from './lists.ts';
import { migrations } from './migrations.ts';
import { races } from './races.ts';
import { records } from './records.ts';

export type Connection = Store & { close(): Promise<void> };

/** Makes an empty database, and gives the way to connect to it. */
export type Factory = () => Promise<(clock: Clock) => Promise<Connection>>;

/** Filled anew before each test. */
export interface Bench {
  clock: TestClock;
  store: Connection;
  /** Another connection to the same database. */
  connect(): Promise<Connection>;
}

/** What every driver promises. Nothing in it depends on which driver it is given. */
export function storeContract(factory: Factory) {
  describe('the storage contract', () => {
    const bench = {} as Bench;
    const connections: Connection[] = [];

    beforeEach(async () => {
      const open = await factory();
      bench.clock = frozenClock(START);
      bench.connect = async () => {
        const connection = await open(bench.clock);
        connections.push(connection);
        return connection;
      };
      bench.store = await bench.connect();
    });

    afterEach(() => Promise.all(connections.splice(0).map((connection) => connection.close())));

    const parts = { records, commits, lists, expiry, counters, races, migrations };
    for (const [title, part] of Object.entries(parts)) describe(title, () => part(bench));
  });
}
