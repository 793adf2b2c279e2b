import { type Account, BOUNDS, withCredential } from '../domain/account.ts';
import { type Evidence, evidenceFrom } from '../domain/assurance.ts';
import {
  type Credential,
  changeState,
  type DeviceCredential,
  isHeld,
  type PasswordCredential,
} from '../domain/credential.ts';
import type { EventDraft } from '../domain/events.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import type { Instant } from '../domain/time.ts';
import type { Write } from '../storage/port.ts';
import { verifyNewApprover } from './approvals/approver.ts';
import { type CeremonyId, claimChallenge } from './challenges.ts';
import { verifyNewPasskey } from './new-passkey.ts';
import { verifyNewTotp } from './new-totp.ts';
import { verifyNewPhone } from './phone.ts';
import type { Services } from './services.ts';

// Adding a factor is the same on the account page, in a sign-in and at sign-up. Only the right to
// do it differs, and that is the caller's to check.

export type FactorInput =
  | { type: 'totp' | 'sms'; pending: string; code: string }
  | { type: 'approver'; statement: string; endpoint: string; name: string }
  /** `automatic` is a conditional create, in which the person touches nothing. */
  | { type: 'passkey'; response: string; automatic?: boolean };

export interface NewFactor<Made extends Credential = DeviceCredential | PasswordCredential> {
  credential: Made;
  evidence: Evidence;
  /** The challenge that it answered, and the ceremony that must own that challenge. */
  answered?: { challenge: string; ceremony: CeremonyId };
}

export async function verifyNewFactor(
  services: Services,
  account: Account,
  input: FactorInput,
  ceremony: CeremonyId,
): Promise<Outcome<NewFactor<DeviceCredential>>> {
  if (input.type === 'passkey') return verifyNewPasskey(services, account, input, ceremony);
  const now = services.clock.now();
  const made = await (input.type === 'approver'
    ? verifyNewApprover(services, account, input)
    : { totp: verifyNewTotp, sms: verifyNewPhone }[input.type](services, account, input));
  return made.ok
    ? accept({ credential: made.value, evidence: evidenceFrom(made.value, now) })
    : made;
}

/** For a `load` step: the writes that spend the factor's challenge, if it and the key are free. */
export async function claimNewFactor(
  services: Services,
  { credential, answered }: NewFactor,
): Promise<Outcome<Write[]>> {
  if (credential.type !== 'passkey' || !answered) return accept([]);
  const spend = await claimChallenge(services, answered.challenge, answered.ceremony);
  if (!spend.ok) return spend;
  const taken = await services.store.find('account', 'passkey', credential.webauthnId);
  return taken ? refuse('passkey_duplicate', 'duplicate_registration') : accept([spend.value]);
}

/** An account has one authenticator app and one phone number, and a browser approves with one key. */
const replaces = (added: DeviceCredential, held: Credential) =>
  added.type === 'approver'
    ? held.type === 'approver' && held.thumbprint === added.thumbprint
    : added.type !== 'passkey' && held.type === added.type;

export function withNewFactor(
  account: Account,
  { credential, evidence }: NewFactor<DeviceCredential>,
  now: Instant,
): Outcome<{ account: Account; event: EventDraft }> {
  if (account.credentials.some(({ id }) => id === credential.id)) {
    return refuse('bad_code', `${credential.type}_replayed`);
  }
  const base = account.credentials
    .filter((held) => isHeld(held) && replaces(credential, held))
    .map((held) => changeState(held, { at: now, state: 'REVOKED', reason: 'replaced' }))
    .reduce(withCredential, account);
  if (base.credentials.filter(isHeld).length >= BOUNDS.credentials) {
    return refuse('too_many', 'too_many_credentials', { max: BOUNDS.credentials });
  }
  const meetsTier = credential.type === 'passkey' && credential.deviceBound;
  return accept({
    account: {
      ...withCredential(base, credential),
      exception: meetsTier ? undefined : base.exception,
    },
    event: {
      event_type: `auth.${credential.type}.registered`,
      credential_id: credential.id,
      method: credential.type,
      user_verified: evidence.method === 'passkey' ? evidence.userVerified : undefined,
      detail: credential.name,
    },
  });
}
