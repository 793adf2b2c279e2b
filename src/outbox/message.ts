import type { Keyring } from '../crypto/keyring.ts';
import { orderedId } from '../crypto/random.ts';
import type { Mail } from '../domain/mail.ts';
import { DAY, type Instant } from '../domain/time.ts';
import type { Message } from '../storage/records.ts';

const PATIENCE = 7 * DAY;

/** To be committed with the change that the mail is about, so that neither exists alone. */
export function mailMessage(keyring: Keyring, mail: Mail, now: Instant): Message {
  const id = orderedId(now);
  return {
    id,
    channel: 'mail',
    payload: keyring.seal('message', mail, id),
    attempts: 0,
    createdAt: now,
    dueAt: now,
    deadline: now + ('lifetime' in mail ? mail.lifetime : PATIENCE),
  };
}
