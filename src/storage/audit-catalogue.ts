import type { Method } from '../domain/credential.ts';
import type { AuditEvent } from '../domain/events.ts';
import type { Instant } from '../domain/time.ts';
import type { Declaration } from './catalogue.ts';
import { isName } from './names.ts';

/** A place in the chain. The first event is at position 1. */
export interface Point {
  position: number;
  /** Of this event and of every one before it. */
  hash: string;
}

/** A point, with when it was reached and a keyed hash that says that we wrote it. */
export interface Link extends Point {
  at: Instant;
  proof: string;
}

export interface EventRecord extends AuditEvent {
  /** A keyed hash of the event, and of whether it is sealed. */
  proof: string;
  /** Absent until the event is sealed. */
  link?: Link;
}

/** One end of the chain: `head` is the last event sealed, and `pruned` the last one pruned. */
export interface ChainEnd extends Link {
  id: 'head' | 'pruned';
}

/** Exported and sent under these names. The other fields repeat what `jws` says. */
export interface Checkpoint extends Point {
  signed_at: string;
  jws: string;
  public_key: { kty: string; crv: string; x: string; kid: string };
}

export interface Tally {
  /** The day in UTC, as `2030-01-31`. */
  id: string;
  signIns: number;
  failures: number;
  methods: Partial<Record<Method, number>>;
}

export interface AuditRecords {
  event: EventRecord;
  chainEnd: ChainEnd;
  checkpoint: { id: 'latest'; checkpoint: Checkpoint };
  checkpointKey: { id: 'key' /** Encrypted. */; privateKey: string };
  tally: Tally;
}

/** A position as text that sorts in order. */
export const chainOrder = (position: number) => String(position).padStart(16, '0');

/** The indexes that people read the log through, each with the field that it groups by. */
export const EVENT_VIEWS = {
  bySubject: 'subject_id',
  byActor: 'actor_id',
  byType: 'event_type',
  byClient: 'client_id',
} as const;

const byId = (record: { id: string }) => record.id;

/** Text that no index can hold must not stop an event from being recorded. */
export const groupIn = (view: keyof typeof EVENT_VIEWS, event: AuditEvent) => {
  const value = event[EVENT_VIEWS[view]];
  return isName(value) ? value : undefined;
};

const viewed = (view: keyof typeof EVENT_VIEWS) => ({
  group: (event: AuditEvent) => groupIn(view, event),
  order: byId,
});

export const auditCatalogue = {
  event: {
    indexes: {
      byTime: { order: byId },
      bySubject: viewed('bySubject'),
      byActor: viewed('byActor'),
      byType: viewed('byType'),
      byClient: viewed('byClient'),
      // Events commit out of time order, so no watermark could say which are still to be sealed.
      bySeal: {
        group: ({ link }) => (link ? 'sealed' : 'unsealed'),
        order: ({ id, link }) => (link ? chainOrder(link.position) : id),
      },
    },
  },
  chainEnd: {},
  checkpoint: {},
  checkpointKey: {},
  tally: { indexes: { byDay: { order: byId } } },
} satisfies { [K in keyof AuditRecords]: Declaration<AuditRecords[K]> };
