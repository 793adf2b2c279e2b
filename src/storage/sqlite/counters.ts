import type { Instant } from '../../domain/time.ts';
import { type Counter, charged, type Tariff } from '../counting.ts';
import type { Database } from './binding.ts';

/** Everything here runs inside a transaction that holds the write lock. */
export function prepareCounters(database: Database) {
  const read = database.prepare(`
    SELECT count, window_ends_at AS windowEndsAt, wait_ends_at AS waitEndsAt
    FROM counters WHERE key = ?`);
  const write = database.prepare(`
    INSERT INTO counters VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET count = excluded.count,
      window_ends_at = excluded.window_ends_at, wait_ends_at = excluded.wait_ends_at`);
  const takeBack = database.prepare(
    'UPDATE counters SET count = count - 1, wait_ends_at = 0 WHERE key = ? AND count > 1',
  );
  const forget = database.prepare('DELETE FROM counters WHERE key = ?');
  const forgetExpired = database.prepare(`
    DELETE FROM counters WHERE key IN
      (SELECT key FROM counters WHERE window_ends_at <= ? AND wait_ends_at <= ? LIMIT ?)`);

  return {
    charge(key: string, tariff: Tariff, now: Instant) {
      const { charge, counter } = charged(read.get(key) as Counter | undefined, tariff, now);
      if (counter) write.run(key, counter.count, counter.windowEndsAt, counter.waitEndsAt);
      return charge;
    },
    refund(key: string) {
      if (takeBack.run(key).changes === 0) forget.run(key);
    },
    clear(key: string) {
      forget.run(key);
    },
    /** Says how many counters it erased. */
    sweep: (now: Instant, limit: number) => Number(forgetExpired.run(now, now, limit).changes),
  };
}
