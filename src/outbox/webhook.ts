import { createHmac } from 'node:crypto';
import type { Announcement } from '../audit/parts.ts';
import type { Keyring } from '../crypto/keyring.ts';
import type { Log } from '../domain/log.ts';
import { type Clock, DAY, type Duration, type Instant, inSeconds, SECOND } from '../domain/time.ts';
import type { Message } from '../storage/records.ts';
import { message } from './message.ts';
import { Undeliverable } from './outbox.ts';

const PATIENCE = 3 * DAY;
const TIMEOUT = 10 * SECOND;
/** A silent receiver holds the outbox up for a time-out, so it is not asked for every message. */
const REST = 60 * SECOND;

export interface Webhook {
  url: string;
  secret: string;
  events: readonly Announcement['type'][];
}

/** It holds no secret, so a changed one applies to what is already queued. */
interface Delivery {
  url: string;
  announcement: Announcement;
}

export function webhookMessages(
  keyring: Keyring,
  webhooks: readonly Webhook[],
  announcement: Announcement,
  now: Instant,
): Message[] {
  return webhooks
    .filter(({ events }) => events.includes(announcement.type))
    .map(({ url }) =>
      message(keyring, 'webhook', { url, announcement } satisfies Delivery, now, PATIENCE),
    );
}

/** Standard Webhooks 1.0. A retry keeps the id, and is signed afresh with its own time. */
function signedHeaders(secret: string, id: string, now: Instant, body: string) {
  const key = Buffer.from(secret.slice('whsec_'.length), 'base64');
  const timestamp = String(inSeconds(now));
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'content-type': 'application/json',
    'user-agent': 'Gatehouse',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
}

/** A URL may hold a token, so what is logged names the setting instead. */
export function webhookSender(
  { webhooks, clock, log }: { webhooks: readonly Webhook[]; clock: Clock; log: Log },
  timeout: Duration = TIMEOUT,
) {
  const restsUntil = new Map<string, Instant>();

  return async ({ url, announcement }: Delivery, messageId: string): Promise<void> => {
    const webhook = webhooks.find((candidate) => candidate.url === url);
    if (!webhook) return log.warn({ messageId }, 'Dropped a message for a removed webhook');
    const name = `webhooks[${webhooks.indexOf(webhook)}]`;
    if (clock.now() < (restsUntil.get(url) ?? 0)) throw new Error(`${name} timed out just now`);

    const body = JSON.stringify(announcement);
    const headers = signedHeaders(webhook.secret, messageId, clock.now(), body);
    const signal = AbortSignal.timeout(timeout);
    const request = { method: 'POST', headers, body, redirect: 'manual', signal } as const;
    const response = await fetch(url, request).catch((error) => {
      if (!signal.aborted) {
        const cause = Object(error.cause);
        throw new Error(`${name} cannot be reached: ${cause.code ?? cause.message}`);
      }
      restsUntil.set(url, clock.now() + REST);
      throw new Error(`${name} gave no answer within ${timeout / SECOND} seconds`);
    });

    // The status is the whole answer. The body is never read, so it may be of any size or speed.
    await response.body?.cancel().catch(() => {});
    if (response.ok) return;
    const Failure = response.status === 410 ? Undeliverable : Error;
    throw new Failure(`${name} answered with status ${response.status}`);
  };
}
