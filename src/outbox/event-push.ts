import { readCapped } from '../domain/capped-read.ts';
import { type Clock, type Duration, type Instant, MINUTE, SECOND } from '../domain/time.ts';
import { Undeliverable } from './outbox.ts';

const TIMEOUT = 10 * SECOND;
const MAX_REPLY_BYTES = 4096;

interface Stream {
  client_id: string;
  url: string;
  authorization_header?: string;
}

/** The `err` of a refusal (RFC 8935, section 2.3). Nothing else of the reply reaches the log. */
async function errorCode({ body }: Response): Promise<string | undefined> {
  const text = await readCapped(body, MAX_REPLY_BYTES);
  return text && /^[a-z_]{1,64}$/.exec(JSON.parse(text.toString()).err ?? '')?.[0];
}

/** RFC 8935. Only the operator's settings give the address, so it may be a private one. */
export function eventPusher(clock: Clock, timeout: Duration = TIMEOUT) {
  const silentUntil = new Map<string, Instant>();

  return async ({ client_id, url, authorization_header }: Stream, token: string) => {
    const receiver = `The signal receiver of ${client_id}`;
    // Every time-out holds up other messages too.
    if (clock.now() < (silentUntil.get(client_id) ?? 0)) throw new Error(`${receiver} is resting`);

    const signal = AbortSignal.timeout(timeout);
    const reply = await fetch(url, {
      method: 'POST',
      headers: {
        'content-type': 'application/secevent+jwt',
        accept: 'application/json',
        ...(authorization_header && { authorization: authorization_header }),
      },
      body: token,
      redirect: 'manual',
      signal,
    }).catch((error) => {
      if (signal.aborted) silentUntil.set(client_id, clock.now() + MINUTE);
      throw new Error(`${receiver} gave no answer: ${Object(error.cause).code ?? error.name}`);
    });
    if (reply.ok) return reply.body?.cancel().catch(() => {});

    const code = await errorCode(reply).catch(() => undefined);
    // Any other refusal is about keys or settings, which somebody may yet mend.
    const Failure = reply.status === 400 && code === 'invalid_request' ? Undeliverable : Error;
    throw new Failure(`${receiver} answered ${reply.status} (${code ?? 'no error code'})`);
  };
}
