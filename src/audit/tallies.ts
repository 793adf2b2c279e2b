import type { AuditEvent, EventType } from '../domain/events.ts';
import { DAY, type Instant } from '../domain/time.ts';
import type { Tally } from '../storage/audit-catalogue.ts';
import type { Store, Write } from '../storage/port.ts';
import { scan } from '../storage/scan.ts';
import { put } from '../storage/writes.ts';

export type DailyTally = { day: string } & Omit<Tally, 'id'>;

const MAX_DAYS = 3660;

const COUNTED: Partial<Record<EventType, 'signIns' | 'failures'>> = {
  'auth.login.succeeded': 'signIns',
  'auth.login.failed': 'failures',
  'auth.mfa.failed': 'failures',
};

const dayOf = (timestamp: string) => timestamp.slice(0, 10);
const emptyTally = (id: string): Tally => ({ id, signIns: 0, failures: 0, methods: {} });

function add(tally: Tally, { event_type, method }: AuditEvent): Tally {
  if (COUNTED[event_type] === 'failures') return { ...tally, failures: tally.failures + 1 };
  const used = method && { [method]: (tally.methods[method] ?? 0) + 1 };
  return { ...tally, signIns: tally.signIns + 1, methods: { ...tally.methods, ...used } };
}

/** For the commit that seals these events, which happens once for each. */
export function tallyWrites(store: Store, events: AuditEvent[]): Promise<Write[]> {
  const counted = events.filter(({ event_type }) => COUNTED[event_type]);
  const days = new Set(counted.map(({ occurred_at }) => dayOf(occurred_at)));
  return Promise.all(
    [...days].map(async (day) => {
      const stored = await store.get('tally', day);
      const ofDay = counted.filter(({ occurred_at }) => dayOf(occurred_at) === day);
      return put('tally', stored, ofDay.reduce(add, stored ?? emptyTally(day)));
    }),
  );
}

/** The last `days` days in UTC, oldest first and today last. */
export async function dailyTallies(
  store: Store,
  days: number,
  now: Instant,
): Promise<DailyTally[]> {
  if (!Number.isInteger(days) || days < 1 || days > MAX_DAYS) {
    throw new RangeError(`The number of days must be a whole number from 1 to ${MAX_DAYS}`);
  }
  const dayAt = (offset: number) => dayOf(new Date(now + offset * DAY).toISOString());
  const range = { from: dayAt(1 - days), before: dayAt(1) };
  const stored = new Map<string, Tally>();
  for await (const tally of scan(store, 'tally', 'byDay', range)) stored.set(tally.id, tally);

  return Array.from({ length: days }, (_, n) => {
    const day = dayAt(n + 1 - days);
    const { signIns, failures, methods } = stored.get(day) ?? emptyTally(day);
    return { day, signIns, failures, methods };
  });
}
