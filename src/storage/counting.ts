import type { Duration, Instant } from '../domain/time.ts';
import type { Charge, Schedule } from './port.ts';

/** It is forgotten at the later of its two instants. */
export interface Counter {
  count: number;
  windowEndsAt: Instant;
  /** 0 when no wait has been started. */
  waitEndsAt: Instant;
}

/** A schedule with its doubling worked out, so that a database has only to look a wait up. */
export interface Tariff {
  free: number;
  window: Duration;
  /** The waits after charges number `free`, `free + 1` and so on. The last one repeats. */
  waits: Duration[];
}

export function tariffOf({ free, firstWait, maxWait, window }: Schedule): Tariff {
  const amounts = [free, firstWait, maxWait, window];
  if (!amounts.every((amount) => Number.isSafeInteger(amount) && amount >= 0) || free < 1) {
    throw new RangeError('A schedule takes whole numbers that are not negative, and `free` from 1');
  }
  const waits: Duration[] = [];
  for (let wait = firstWait; wait > 0 && wait < maxWait; wait *= 2) waits.push(wait);
  waits.push(firstWait === 0 ? 0 : maxWait);
  return { free, window, waits };
}

const forgottenAt = (counter: Counter) => Math.max(counter.windowEndsAt, counter.waitEndsAt);

/** What a charge comes to, and the counter to store if it changed. */
export function charged(
  stored: Counter | undefined,
  { free, window, waits }: Tariff,
  now: Instant,
): { charge: Charge; counter?: Counter } {
  const live = stored && now < forgottenAt(stored) ? stored : undefined;
  if (live && now < live.waitEndsAt) return { charge: { allowed: false, until: live.waitEndsAt } };

  const count = (live?.count ?? 0) + 1;
  const wait = waits[Math.min(count - free, waits.length - 1)] ?? 0;
  const windowEndsAt = live?.windowEndsAt ?? now + window;
  return {
    charge: { allowed: true, wait },
    counter: { count, windowEndsAt, waitEndsAt: wait > 0 ? now + wait : 0 },
  };
}
