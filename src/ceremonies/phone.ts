import { randomId } from '../crypto/random.ts';
import type { Account } from '../domain/account.ts';
import { type CredentialOf, enrolled } from '../domain/credential.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { tierOf } from '../domain/policy.ts';
import { activeException } from '../domain/privilege.ts';
import type { Duration, Instant } from '../domain/time.ts';
import { newSmsCode, parseMobile } from '../factors/sms.ts';
import { plainCode } from '../factors/typed-code.ts';
import { message } from '../outbox/message.ts';
import { insert } from '../storage/writes.ts';
import type { Services } from './services.ts';

export interface TextedCode {
  to: string;
  code: string;
  locale?: string;
}

/** Kept, sealed, by the page that asks for the code. */
interface PendingPhone {
  id: string;
  number: string;
  masked: string;
  hash: string;
  expiresAt: Instant;
}

/** A number can be ported or intercepted, so a privileged account needs an exception record. */
export const mayAddPhone = ({ settings, policy, clock }: Services, account: Account) =>
  settings.sms !== undefined &&
  (tierOf(account, policy) === 'standard' || activeException(account, clock.now()) !== undefined);

/** Draws a code for a number that the gateway serves. The code works only for what `boundTo` names. */
export async function prepareText(
  { settings: { sms }, keyring }: Services,
  typed: string,
  locale?: string,
) {
  if (!sms) return refuse('sms_unavailable', 'no_gateway');
  const phone = await parseMobile(typed, sms.countries);
  if (!phone.ok) return phone;
  const texted: TextedCode = { to: phone.value.number, code: newSmsCode(), locale };
  const lifetime: Duration = sms.code_lifetime;
  return accept({
    ...phone.value,
    send: (boundTo: string, now: Instant) => ({
      write: insert('message', message(keyring, 'sms', texted, now, lifetime)),
      hash: keyring.digest('sms_code', `${boundTo}:${texted.code}`),
      expiresAt: now + lifetime,
    }),
  });
}

export function checkTextedCode(
  { keyring, clock }: Services,
  sent: { hash: string; expiresAt: Instant } | undefined,
  boundTo: string,
  typed: string,
): Outcome {
  if (!sent || clock.now() >= sent.expiresAt) return refuse('bad_code', 'sms_code_expired');
  return keyring.matches('sms_code', `${boundTo}:${plainCode(typed)}`, sent.hash)
    ? accept(undefined)
    : refuse('bad_code', 'sms_code_mismatch');
}

export function sealPhone(
  { keyring }: Services,
  account: Account,
  pending: Omit<PendingPhone, 'id'>,
): string {
  return keyring.seal('browser', { ...pending, id: randomId() }, `phone:${account.id}`);
}

export function verifyNewPhone(
  services: Services,
  account: Account,
  input: { pending: string; code: string },
): Outcome<CredentialOf<'sms'>> {
  if (!mayAddPhone(services, account)) return refuse('sms_unavailable', 'sms_not_allowed');
  const boundTo = `phone:${account.id}`;
  const pending = services.keyring.tryOpen<PendingPhone>('browser', input.pending, boundTo);
  if (!pending) return refuse('bad_code', 'sms_code_expired');
  const checked = checkTextedCode(services, pending, pending.number, input.code);
  if (!checked.ok) return checked;
  const { id, number, masked: name } = pending;
  return accept({ ...enrolled(id, services.clock.now()), type: 'sms', name, number });
}
