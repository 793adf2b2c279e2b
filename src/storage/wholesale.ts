import type { Duration } from '../domain/time.ts';
import type { Kind, Records } from './catalogue.ts';
import type { Change } from './changes.ts';

export interface Entry {
  kind: Kind;
  record: Records[Kind];
}

/** The live records of one kind, without their revisions, in pages that are never empty. */
export type Snapshot = <K extends Kind>(kind: K) => AsyncIterable<Records[K][]>;

/** What a database can say of itself. */
export interface Condition {
  damage?: string;
  /** That hold the data, in a replica set. */
  members?: number;
  /** How far its clock is ahead of ours. */
  ahead?: Duration;
}

/** What backup, restore and the doctor ask of a durable store. No request ever uses it. */
export interface Wholesale {
  /** All that `work` reads is as of one moment, and no writer waits for it. */
  withSnapshot<T>(work: (snapshot: Snapshot) => Promise<T>): Promise<T>;
  /** Inserts records that nothing stands in the way of. A failure may leave some of them in. */
  load(inserts: Change[]): Promise<void>;
  erase(kind: Kind): Promise<void>;
  condition(): Promise<Condition>;
}

export const SNAPSHOT_PAGE = 200;

/** A snapshot, given the way to read the records whose ids follow `after`, in order of id. */
export function pagedSnapshot(
  read: (kind: Kind, after: string | undefined) => Promise<{ id: string }[]>,
): Snapshot {
  return async function* <K extends Kind>(kind: K) {
    let page = await read(kind, undefined);
    while (page.length > 0) {
      yield page as Records[K][];
      page = await read(kind, page.at(-1)?.id);
    }
  };
}
