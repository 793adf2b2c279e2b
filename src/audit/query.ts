import type { AuditEvent, EventType } from '../domain/events.ts';
import { OperatorError } from '../domain/faults.ts';
import type { Instant } from '../domain/time.ts';
import { EVENT_VIEWS } from '../storage/audit-catalogue.ts';
import type { Store } from '../storage/port.ts';
import { MAX_PAGE } from '../storage/ranges.ts';
import { eventIn } from './chain.ts';
import { pagesOf, type Walk } from './pages.ts';

/** An event must match every field that is given. Empty text counts as not given. */
export interface EventFilter {
  subject?: string;
  actor?: string;
  client?: string;
  type?: EventType;
  /** Inclusive. */
  since?: Instant;
  /** Exclusive. */
  until?: Instant;
}

/** The most selective comes first. */
const CONDITIONS = [
  ['subject', 'bySubject'],
  ['actor', 'byActor'],
  ['type', 'byType'],
  ['client', 'byClient'],
] as const;

/** An event's id starts with its time, in twelve hexadecimal digits. */
function firstIdAt(instant: Instant | undefined): string | undefined {
  if (instant === undefined) return undefined;
  if (Number.isNaN(instant)) throw new OperatorError('since and until must be times.');
  return Math.min(Math.max(Math.ceil(instant), 0), 2 ** 48 - 1)
    .toString(16)
    .padStart(12, '0');
}

/** One condition picks the index, and the others sift what it gives. */
export function planFor(filter: EventFilter) {
  const given = CONDITIONS.filter(([name]) => filter[name]);
  const [first] = given;
  const walk: Walk = {
    ...(first ? { index: first[1], group: filter[first[0]] } : { index: 'byTime' }),
    from: firstIdAt(filter.since),
    before: firstIdAt(filter.until),
  };
  const matches = (event: AuditEvent) =>
    given.every(([name, view]) => event[EVENT_VIEWS[view]] === filter[name]);
  return { walk, matches, sifts: given.length > 1 };
}

/** Newest first. */
export async function* findEvents(store: Store, filter: EventFilter): AsyncGenerator<AuditEvent> {
  const { walk, matches } = planFor(filter);
  for await (const records of pagesOf(store, { ...walk, descending: true })) {
    yield* records.filter(matches).map(eventIn);
  }
}

/**
 * Newest first. It looks at 1,000 events at most, so with two or more of subject, actor, client
 * and type a page may be short, or empty, and still have a cursor. Only the last page has none.
 */
export async function eventPage(
  store: Store,
  { limit, cursor, ...filter }: EventFilter & { limit: number; cursor?: string },
): Promise<{ events: AuditEvent[]; cursor?: string }> {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_PAGE) {
    throw new OperatorError(`The limit must be a whole number from 1 to ${MAX_PAGE}.`);
  }
  const { walk, matches, sifts } = planFor(filter);
  const { index, ...range } = walk;
  let examined = sifts ? MAX_PAGE : limit;
  for (;;) {
    const query = { ...range, descending: true, limit: examined, cursor };
    const { records, ...rest } = await store.list('event', index, query);
    const found = records.filter(matches);
    const surplus = found[limit];
    if (!surplus) return { events: found.map(eventIn), ...rest };
    // A cursor points past all that was read, so read again and stop short of the surplus.
    examined = records.indexOf(surplus);
  }
}
