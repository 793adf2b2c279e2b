import type { Keyring } from '../crypto/keyring.ts';
import { accept, type Outcome, type Refusal, refuse } from '../domain/outcome.ts';
import type { Clock, Duration } from '../domain/time.ts';
import type { Storage } from '../storage/port.ts';
import { bucketOf } from './counter-key.ts';
import { type LimitName, limitNamed, type ThrottleKeys } from './limits.ts';
import { sourceKey } from './source.ts';

type Numbers = Record<
  LimitName,
  { free: number; first_wait: Duration; max_wait: Duration; window: Duration }
>;

export interface Charges {
  /** The limits whose wait began with this charge. */
  engaged: LimitName[];
  succeeded(): Promise<void>;
  /** Nothing was checked after all. */
  refund(): Promise<void>;
}

export interface Throttles {
  /**
   * Charges each limit in turn, and stops at the first that is waiting. Charging comes before
   * verifying, so that parallel guesses cannot overrun a limit.
   */
  charge(limits: readonly LimitName[], keys: ThrottleKeys): Promise<Outcome<Charges>>;
  /** Forgets a count, as a completed reset does for wrong passwords. */
  clear(limit: LimitName, keys: ThrottleKeys): Promise<void>;
  /** Takes back a charge that an earlier request made. */
  refund(limit: LimitName, keys: ThrottleKeys): Promise<void>;
}

export const throttledBy = (refusal: Refusal, limit: LimitName) =>
  refusal.code === 'throttled' && refusal.reason === limit;

export function createThrottles(parts: {
  storage: Storage;
  keyring: Keyring;
  clock: Clock;
  numbers: Numbers;
}): Throttles {
  const { storage, keyring, clock, numbers } = parts;

  function counterFor(name: LimitName, keys: ThrottleKeys) {
    const { by, durable, onSuccess } = limitNamed(name);
    const value = keys[by];
    if (value === undefined) throw new Error(`The limit ${name} was given no ${by}`);
    const endless = by === 'source' || by === 'identifier' || by === 'address';
    const counted = by === 'source' ? sourceKey(value) : value;
    const key = `${name}:${endless ? bucketOf(keyring, counted) : keyring.digest('throttle', counted)}`;
    return { name, key, onSuccess, store: (durable ? storage.durable : storage.volatile).counters };
  }

  return {
    clear(limit, keys) {
      const { store, key } = counterFor(limit, keys);
      return store.clear(key);
    },

    refund(limit, keys) {
      const { store, key } = counterFor(limit, keys);
      return store.refund(key);
    },

    async charge(limits, keys) {
      const counters = limits.map((name) => counterFor(name, keys));
      const engaged: LimitName[] = [];
      for (const { name, key, store } of counters) {
        const { free, first_wait: firstWait, max_wait: maxWait, window } = numbers[name];
        const charge = await store.charge(key, { free, firstWait, maxWait, window });
        if (!charge.allowed) {
          return { ...refuse('throttled', name), retryAfter: charge.until - clock.now() };
        }
        if (charge.wait > 0) engaged.push(name);
      }
      return accept({
        engaged,
        async succeeded() {
          await Promise.all(
            counters.map(
              ({ key, store, onSuccess }) => onSuccess !== 'keep' && store[onSuccess](key),
            ),
          );
        },
        async refund() {
          await Promise.all(counters.map(({ key, store }) => store.refund(key)));
        },
      });
    },
  };
}
