import type { Duration, Instant } from '../domain/time.ts';
import type { IndexName, KeyName, Kind, Records } from './catalogue.ts';
import type { Wholesale } from './wholesale.ts';

/** A record as it was read. Its revision starts at 1 and rises by one with each replacement. */
export type Stored<T> = T & { readonly revision: number };

export type Write = {
  [K in Kind]:
    | { op: 'insert'; kind: K; record: Records[K] }
    | { op: 'replace'; kind: K; record: Records[K]; revision: number }
    | { op: 'delete'; kind: K; id: string; revision: number };
}[Kind];

export interface Conflict {
  /** The position, in the commit, of a write that could not be made. */
  index: number;
  /** The id is taken; a unique key is taken; or the record has changed, expired or gone. */
  cause: 'id' | 'key' | 'revision';
}

export type CommitResult = { ok: true } | { ok: false; conflict: Conflict };

export interface ListQuery {
  /** Needed exactly when the index has groups. */
  group?: string;
  /** Bounds on the order value, compared as UTF-8 bytes: `from` is inclusive, `before` is not. */
  from?: string;
  before?: string;
  descending?: boolean;
  /** From 1 to 1000. */
  limit: number;
  cursor?: string;
}

export interface Page<T> {
  records: Stored<T>[];
  /** Absent on the last page. */
  cursor?: string;
}

/** How a counter slows its caller down. */
export interface Schedule {
  /** The charge that brings the count to this number is the first one followed by a wait. */
  free: number;
  /** That first wait. Each further charge doubles it, up to `maxWait`. */
  firstWait: Duration;
  maxWait: Duration;
  /** The count is forgotten this long after its first charge, or when its wait ends, if later. */
  window: Duration;
}

export type Charge =
  | { allowed: true /** The wait that this charge started, or 0. */; wait: Duration }
  | { allowed: false; until: Instant };

export interface Counters {
  /** Atomically adds one, unless a wait is running. A refused charge changes nothing. */
  charge(key: string, schedule: Schedule): Promise<Charge>;
  /** Takes one charge back and ends the wait. Never creates a counter or goes below zero. */
  refund(key: string): Promise<void>;
  clear(key: string): Promise<void>;
}

/**
 * Everything that Gatehouse asks of a database.
 *
 * A record whose `expiresAt` has been reached on the injected clock does not exist: no read returns
 * it, it cannot be replaced or deleted, and its id and keys are free. A conflict is a value; an
 * outage throws `Unavailable`. Records are JSON, so `undefined` fields are dropped. Looking up text
 * that holds a NUL, or is over 2,048 characters, finds nothing; writing it as an id, key or index
 * value is a fault.
 */
export interface Store {
  get<K extends Kind>(kind: K, id: string): Promise<Stored<Records[K]> | undefined>;
  find<K extends Kind>(
    kind: K,
    key: KeyName<K>,
    value: string,
  ): Promise<Stored<Records[K]> | undefined>;
  /** In index order, with ties broken by id. */
  list<K extends Kind>(kind: K, index: IndexName<K>, query: ListQuery): Promise<Page<Records[K]>>;
  /**
   * All or nothing, in order: a write that gives up a key must come before one that takes it. A commit
   * names each record at most once. If it throws `Unavailable`, it may or may not have happened.
   */
  commit(writes: readonly Write[]): Promise<CommitResult>;
  counters: Counters;
  /** Reclaims the space of expired records and counters. Correctness never waits for it. */
  sweep(): Promise<void>;
  /** Resolves when the database answers. */
  ping(): Promise<void>;
}

export interface Storage {
  /** An acknowledged commit survives a crash and a power cut. */
  durable: Store;
  /** Holds only what may be lost: sign-ins in progress, access tokens, most throttles. */
  volatile: Store;
  /** Over the durable store. */
  wholesale: Wholesale;
  close(): Promise<void>;
}
