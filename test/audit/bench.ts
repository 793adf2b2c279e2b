import { settingsFrom } from '../../config/load.ts';
import { auditEvent } from '../../src/audit/event.ts';
import { sealPending } from '../../src/audit/seal.ts';
import { verifyChain } from '../../src/audit/verify.ts';
import { auditWriter } from '../../src/startup/audit.ts';
import { openServices } from '../../src/startup/services.ts';
import { insert } from '../../src/storage/writes.ts';
import { frozenClock } from '../support/clock.ts';
import { describeWith, mongoDatabase, temporaryFolder } from '../support/services.ts';
import { directAccess } from './direct.ts';

export const START = Date.UTC(2030, 0, 15, 12);
export const SECRET = 'a master secret that only the tests use';

export const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('Expected a failure')),
    (error) => error,
  );

const log = { debug() {}, info() {}, warn() {}, error() {} };

/** A connection of its own, with no background job, so that a test decides when things happen. */
async function openNode(settings, clock) {
  const services = await openServices({ settings, clock, log, wakeOutbox() {} });
  const { store, keyring } = services;
  const node = {
    ...auditWriter(services),
    /** Commits `count` events, and gives them. `fields` may be a function of their number. */
    async record(count, fields = {}, now = clock.now()) {
      const events = times(count, (n) => {
        const own = typeof fields === 'function' ? fields(n) : fields;
        const { actorId, ...draft } = { event_type: 'account.created', ...own };
        return auditEvent(draft, { keyring, now, actorId });
      });
      await store.commit(events.map((event) => insert('event', event)));
      return events;
    },
    seal: () => sealPending(node),
    verify: (checkpoint) => verifyChain(node, { checkpoint }),
  };
  return node;
}

function declare(database, suite) {
  const bench = {};
  let empty;
  before(async () => {
    const folder = temporaryFolder();
    const input = { data_dir: folder, secret: SECRET, ...(await database()) };
    bench.settings = settingsFrom(input, folder).settings;
    const clock = { now: () => bench.clock.now() };
    bench.clock = frozenClock(START);
    bench.node = await openNode(bench.settings, clock);
    bench.rival = await openNode(bench.settings, clock);
    bench.db = await directAccess(bench.settings);
    empty = await bench.db.snapshot();
  });
  beforeEach(async () => {
    bench.clock = frozenClock(START);
    await bench.db.restore(empty);
  });
  after(() => Promise.all([bench.node.close(), bench.rival.close(), bench.db.close()]));
  suite(bench);
}

/** Each test starts with an empty log, two nodes on it, and direct access to their database. */
export function onEachDatabase(title, suite) {
  describe(`${title}, on SQLite`, () => declare(async () => ({}), suite));
  describeWith(['mongod'], `${title}, on MongoDB`, () =>
    declare(async () => ({ mongodb_url: await mongoDatabase() }), suite),
  );
}

/** A node whose calls to the store are noted, each after `before` has had its turn. */
export function watched(node, before = () => {}) {
  const calls = [];
  const store = { ...node.store };
  for (const method of ['get', 'list', 'commit']) {
    store[method] = async (...args) => {
      await before(method, ...args);
      const result = await node.store[method](...args);
      calls.push({ method, args, result });
      return result;
    };
  }
  return { parts: { ...node, store }, calls };
}
