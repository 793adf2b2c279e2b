import { auditEvent } from '../audit/event.ts';
import type { Keyring } from '../crypto/keyring.ts';
import type { Log } from '../domain/log.ts';
import { type Clock, MINUTE, SECOND } from '../domain/time.ts';
import { sortable } from '../storage/catalogue.ts';
import type { Store, Stored } from '../storage/port.ts';
import type { Message } from '../storage/records.ts';
import { insert, remove, replace } from '../storage/writes.ts';

/** Delivers one payload. It throws to be tried again, and must finish well within the lease. */
export type Channel = (payload: never, messageId: string) => Promise<void>;

/** Thrown by a channel when the receiver has refused for good. */
export class Undeliverable extends Error {
  override name = 'Undeliverable';
}

const LEASE = 2 * MINUTE;
const BATCH = 8;

const retryDelay = (attempts: number) => Math.min(5 * SECOND * 2 ** (attempts - 1), 10 * MINUTE);

/**
 * Delivers every message that is due, at least once. A worker claims a message by moving its due
 * time, so two nodes do not send the same one, and a worker that dies only delays it.
 */
export async function deliverDue(parts: {
  store: Store;
  keyring: Keyring;
  clock: Clock;
  log: Log;
  channels: Record<Message['channel'], Channel>;
  signal?: AbortSignal;
}): Promise<void> {
  const { store, keyring, clock, log, channels, signal } = parts;

  async function abandon(message: Stored<Message>, reason: string) {
    const draft = { event_type: 'outbox.abandoned', reason, detail: message.channel } as const;
    const event = auditEvent(draft, { keyring, now: clock.now() });
    const { ok } = await store.commit([remove('message', message), insert('event', event)]);
    if (ok) log.error({ messageId: message.id, reason }, 'Gave up on a message');
  }

  async function deliver(due: Stored<Message>) {
    if (clock.now() >= due.deadline) return abandon(due, 'deadline_passed');
    const leased = { ...due, attempts: due.attempts + 1, dueAt: clock.now() + LEASE };
    if (!(await store.commit([replace('message', due, leased)])).ok) return;

    const claimed = { ...leased, revision: due.revision + 1 };
    try {
      await channels[due.channel](keyring.open('message', due.payload, due.id), due.id);
    } catch (error) {
      const cause = error instanceof Error ? error.message : String(error);
      log.warn({ messageId: due.id, attempts: claimed.attempts, cause }, 'Delivery failed');
      if (error instanceof Undeliverable) return abandon(claimed, 'refused_by_receiver');
      const dueAt = clock.now() + retryDelay(claimed.attempts);
      await store.commit([replace('message', claimed, { ...claimed, dueAt })]);
      return;
    }
    await store.commit([remove('message', claimed)]);
  }

  const before = sortable(clock.now() + 1);
  for (;;) {
    const { records } = await store.list('message', 'byDueTime', { before, limit: BATCH });
    await Promise.all(records.map(deliver));
    if (records.length < BATCH || signal?.aborted) return;
  }
}
