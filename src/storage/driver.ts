import type { Kind, Records } from './catalogue.ts';
import { type Change, changesOf } from './changes.ts';
import { type Tariff, tariffOf } from './counting.ts';
import { declarationOf, declared } from './declarations.ts';
import { checkedName, isName } from './names.ts';
import type { Charge, Conflict, ListQuery, Store, Stored } from './port.ts';
import { cursorAt, type Range, rangeOf } from './ranges.ts';

export type Found = Stored<{ id: string }>;

export interface Listed {
  position: string;
  record: Found;
}

/** What differs between databases. Every argument has been checked before it arrives. */
export interface Driver {
  get(kind: Kind, id: string): Promise<Found | undefined>;
  find(kind: Kind, key: string, value: string): Promise<Found | undefined>;
  /** Fewer than `limit` only when the range holds no more. */
  list(kind: Kind, range: Range, limit: number): Promise<Listed[]>;
  /** In order: a change may take a key that an earlier one gave up. Gives the first conflict. */
  commit(changes: Change[]): Promise<Conflict | undefined>;
  charge(key: string, tariff: Tariff): Promise<Charge>;
  /** A counter that comes back to zero is forgotten. */
  refund(key: string): Promise<void>;
  clear(key: string): Promise<void>;
  sweep(): Promise<void>;
  ping(): Promise<void>;
}

export function parseRecord(json: string, revision: number): Found {
  return Object.assign(JSON.parse(json), { revision });
}

const counterKey = (key: string) => checkedName(key, 'A counter key');

/** The port over a driver. A driver returns what was stored under a kind, hence the casts. */
export function storeOver(driver: Driver): Store {
  return {
    async get<K extends Kind>(kind: K, id: string) {
      declarationOf(kind);
      if (!isName(id)) return undefined;
      return (await driver.get(kind, id)) as Stored<Records[K]> | undefined;
    },

    async find<K extends Kind>(kind: K, key: string, value: string) {
      declared(kind, 'keys', key);
      if (!isName(value)) return undefined;
      return (await driver.find(kind, key, value)) as Stored<Records[K]> | undefined;
    },

    async list<K extends Kind>(kind: K, index: string, query: ListQuery) {
      const range = rangeOf(kind, index, query);
      const listed = range ? await driver.list(kind, range, query.limit + 1) : [];
      const page = listed.slice(0, query.limit);
      const records = page.map(({ record }) => record as Stored<Records[K]>);
      const last = listed.length > page.length ? page.at(-1) : undefined;
      return last ? { records, cursor: cursorAt(last.position) } : { records };
    },

    async commit(writes) {
      const conflict = writes.length > 0 ? await driver.commit(changesOf(writes)) : undefined;
      return conflict ? { ok: false, conflict } : { ok: true };
    },

    counters: {
      charge: async (key, schedule) => driver.charge(counterKey(key), tariffOf(schedule)),
      refund: async (key) => driver.refund(counterKey(key)),
      clear: async (key) => driver.clear(counterKey(key)),
    },
    sweep: () => driver.sweep(),
    ping: () => driver.ping(),
  };
}
