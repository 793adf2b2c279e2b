import type { Clock, Instant } from '../../domain/time.ts';
import type { Change } from '../changes.ts';
import { charged } from '../counting.ts';
import { parseRecord, storeOver } from '../driver.ts';
import type { Conflict, Store } from '../port.ts';
import type { Range } from '../ranges.ts';
import { retention } from '../retention.ts';
import { connect, outage } from './connect.ts';
import { CHARGE, REFUND } from './counter-scripts.ts';
import { counterName, indexName, keyName, recordName } from './layout.ts';
import { COMMIT, FIND, LIST, SWEEP } from './record-scripts.ts';

/** Redis serves nobody else while a script runs. */
const SWEEP_BATCH = 500;

type Script<Reply> = (now: Instant, ...args: (string | number)[]) => Promise<Reply>;

/** Numbers go as text, which Lua hands on without rounding. */
function describe(change: Change, now: Instant) {
  const { kind, id } = change;
  const record = recordName(kind, id);
  const expected = change.op === 'insert' ? undefined : String(change.revision);
  if (change.op === 'delete') return { record, expected, keys: [] };

  const { keys, entries, expiresAt } = change.content;
  const ttl = expiresAt === undefined ? undefined : retention(expiresAt, now);
  return {
    record,
    expected,
    revision: String(Number(expected ?? 0) + 1),
    keys: keys.map(({ name, value }) => keyName(kind, name, value)),
    entries: Object.fromEntries(
      entries.map(({ name, group, position }) => [indexName(kind, name, group), position]),
    ),
    ...(ttl && { expiresAt: String(expiresAt), ttl: String(ttl), reclaimAt: String(now + ttl) }),
  };
}

function walk({ start, end, descending }: Range) {
  const [low, high] = [`[${start}`, end === undefined ? '+' : `(${end}`];
  return descending ? ['ZREVRANGEBYLEX', high, low] : ['ZRANGEBYLEX', low, high];
}

/** For one Redis primary. The scripts work out key names, which Redis Cluster does not allow. */
export async function openRedis(
  url: string,
  clock: Clock,
): Promise<Store & { close(): Promise<void> }> {
  const redis = await connect(url);

  /** The commands of one turn of the event loop share a packet. */
  function send<T>(command: () => Promise<T>): Promise<T> {
    const { stream } = redis;
    if (stream.writableCorked === 0) {
      stream.cork();
      setImmediate(() => stream.uncork());
    }
    return command().catch((error) => {
      throw outage(redis, error);
    });
  }

  /** The library sends a script again when Redis has forgotten it. */
  function script<Reply>(name: string, lua: string): Script<Reply> {
    redis.defineCommand(name, { lua, numberOfKeys: 0 });
    const run: Script<Reply> = Reflect.get(redis, name).bind(redis);
    return (...args) => send(() => run(...args));
  }

  const find = script<[json: string, revision: string] | null>('findRecord', FIND);
  const list = script<[position: string, json: string, revision: string][]>('listRecords', LIST);
  const commit = script<[number, Conflict['cause']] | null>('commitChanges', COMMIT);
  const sweep = script<number>('sweepEntries', SWEEP);
  const charge = script<[string, string, string] | null>('chargeCounter', CHARGE);
  const refund = script<null>('refundCounter', REFUND);

  const store = storeOver({
    async get(kind, id) {
      const read = () => redis.hmget(recordName(kind, id), 'json', 'revision', 'expiresAt');
      const [json, revision, expiresAt] = await send(read);
      if (!json || (expiresAt && Number(expiresAt) <= clock.now())) return undefined;
      return parseRecord(json, Number(revision));
    },

    async find(kind, key, value) {
      const found = await find(clock.now(), keyName(kind, key, value));
      return found ? parseRecord(found[0], Number(found[1])) : undefined;
    },

    async list(kind, range, limit) {
      const index = indexName(kind, range.index, range.group);
      const found = await list(clock.now(), index, recordName(kind, ''), ...walk(range), limit);
      return found.map(([position, json, revision]) => ({
        position,
        record: parseRecord(json, Number(revision)),
      }));
    },

    async commit(changes) {
      const now = clock.now();
      const described = JSON.stringify(changes.map((change) => describe(change, now)));
      const records = changes.map((change) => (change.op === 'delete' ? '' : change.content.json));
      const conflict = await commit(now, described, ...records);
      return conflict ? { index: conflict[0], cause: conflict[1] } : undefined;
    },

    async charge(key, tariff) {
      const now = clock.now();
      const held = await charge(now, counterName(key), tariff.free, tariff.window, ...tariff.waits);
      const before = held && {
        count: Number(held[0]),
        windowEndsAt: Number(held[1]),
        waitEndsAt: Number(held[2]),
      };
      return charged(before ?? undefined, tariff, now).charge;
    },
    refund: async (key) => void (await refund(clock.now(), counterName(key))),
    clear: async (key) => void (await send(() => redis.del(counterName(key)))),

    async sweep() {
      let dropped = SWEEP_BATCH;
      while (dropped === SWEEP_BATCH) dropped = await sweep(clock.now(), SWEEP_BATCH);
    },
    ping: async () => void (await send(() => redis.ping())),
  });

  return {
    ...store,
    async close() {
      // QUIT lets commands in flight finish, but needs a connection.
      await redis.quit().catch(() => redis.disconnect());
    },
  };
}
