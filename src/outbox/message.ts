import type { Keyring } from '../crypto/keyring.ts';
import { orderedId } from '../crypto/random.ts';
import type { Mail } from '../domain/mail.ts';
import { DAY, type Duration, type Instant } from '../domain/time.ts';
import type { Message } from '../storage/records.ts';

/** To be committed with the change that it is about, so that neither exists alone. */
export function message(
  keyring: Keyring,
  channel: Message['channel'],
  payload: unknown,
  now: Instant,
  patience: Duration = 7 * DAY,
): Message {
  const id = orderedId(now);
  const sealed = keyring.seal('message', payload, id);
  return {
    id,
    channel,
    payload: sealed,
    attempts: 0,
    createdAt: now,
    dueAt: now,
    deadline: now + patience,
  };
}

export const mailMessage = (keyring: Keyring, mail: Mail, now: Instant) =>
  message(keyring, 'mail', mail, now, 'lifetime' in mail ? mail.lifetime : undefined);
