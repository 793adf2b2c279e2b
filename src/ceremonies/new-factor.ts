import { randomId } from '../crypto/random.ts';
import { type Account, accountLabel, BOUNDS, withCredential } from '../domain/account.ts';
import { type Evidence, evidenceFrom } from '../domain/assurance.ts';
import type { Visitor } from '../domain/caller.ts';
import { holds } from '../domain/capability.ts';
import {
  type Credential,
  type CredentialOf,
  changeState,
  type DeviceCredential,
  enrolled,
  isHeld,
  type PasswordCredential,
} from '../domain/credential.ts';
import type { EventDraft } from '../domain/events.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { tierOf } from '../domain/policy.ts';
import { HOUR, type Instant } from '../domain/time.ts';
import { newTotpSeed, qrCodeSvg, totpUri, verifyTotp } from '../factors/totp.ts';
import type { Write } from '../storage/port.ts';
import { verifyNewApprover } from './approvals/approver.ts';
import { type CeremonyId, claimChallenge, issueChallenge } from './challenges.ts';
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

interface PendingTotp {
  id: string;
  seed: string;
  expiresAt: Instant;
}

function openPending({ keyring, clock }: Services, account: Account, sealed = '') {
  const pending = keyring.tryOpen<PendingTotp>('browser', sealed, `totp:${account.id}`);
  const used = account.credentials.some(({ id }) => id === pending?.id);
  return pending && !used && clock.now() < pending.expiresAt ? pending : undefined;
}

/** Stores nothing: the browser keeps the sealed seed, so abandoning the set-up changes nothing. */
export async function totpSetup(services: Services, account: Account, earlier?: string) {
  const { keyring, settings, clock } = services;
  const pending = openPending(services, account, earlier) ?? {
    id: randomId(),
    seed: newTotpSeed(),
    expiresAt: clock.now() + HOUR,
  };
  const { seed } = pending;
  const uri = totpUri({ seed, issuer: settings.branding.name, label: accountLabel(account) });
  const sealed = keyring.seal('browser', pending, `totp:${account.id}`);
  return { seed, uri, qrCode: await qrCodeSvg(uri), pending: sealed };
}

function registrationPolicy({ policy }: Services, account: Account) {
  return {
    attestation: policy.tiers[tierOf(account, policy)].attestation,
    // With no password beside it, a passkey must be both factors itself.
    requireUserVerification: !holds(account, 'password'),
  };
}

/** A key that is made unseen is synced and unattested, so no policy may ask for more. */
export const allowsAutomaticPasskey = (services: Services, account: Account) =>
  tierOf(account, services.policy) === 'standard' &&
  registrationPolicy(services, account).attestation.conveyance === 'none' &&
  holds(account, 'password');

export async function passkeyCreationOptions(
  services: Services,
  visitor: Visitor,
  account: Account,
  ceremony: CeremonyId,
): Promise<Outcome<object>> {
  const challenge = await issueChallenge(services, visitor, ceremony);
  if (!challenge.ok) return challenge;
  const name = accountLabel(account);
  return accept(
    services.passkeys.registrationOptions({
      challenge: challenge.value,
      user: { handle: account.userHandle, name, displayName: account.name ?? name },
      exclude: account.credentials.filter((held) => held.type === 'passkey').filter(isHeld),
      ...registrationPolicy(services, account),
    }),
  );
}

async function verifyNewTotp(
  services: Services,
  account: Account,
  input: { pending: string; code: string },
): Promise<Outcome<CredentialOf<'totp'>>> {
  const now = services.clock.now();
  const pending = openPending(services, account, input.pending);
  if (!pending) return refuse('bad_code', 'totp_setup_expired');
  const drift = services.settings.totp.drift_steps;
  const verified = await verifyTotp({
    seed: pending.seed,
    code: input.code,
    lastStep: 0,
    now,
    drift,
  });
  if (!verified.ok) return verified;
  return accept({
    ...enrolled(pending.id, now),
    type: 'totp',
    seed: services.keyring.seal('totp_seed', pending.seed, account.id),
    lastStep: verified.value.step,
  });
}

export async function verifyNewFactor(
  services: Services,
  account: Account,
  input: FactorInput,
  ceremony: CeremonyId,
): Promise<Outcome<NewFactor<DeviceCredential>>> {
  const now = services.clock.now();
  if (input.type !== 'passkey') {
    const made = await (input.type === 'approver'
      ? verifyNewApprover(services, account, input)
      : { totp: verifyNewTotp, sms: verifyNewPhone }[input.type](services, account, input));
    return made.ok
      ? accept({ credential: made.value, evidence: evidenceFrom(made.value, now) })
      : made;
  }

  const parsed = services.passkeys.parseRegistration(input.response);
  if (!parsed.ok) return parsed;
  const { challenge } = parsed.value;
  const verified = await services.passkeys.verifyRegistration(parsed.value, {
    challenge,
    now,
    requirePresence: !(input.automatic && allowsAutomaticPasskey(services, account)),
    ...registrationPolicy(services, account),
  });
  if (!verified.ok) return verified;
  const { facts, name, userVerified } = verified.value;
  const credential: DeviceCredential = {
    ...enrolled(randomId(), now),
    type: 'passkey',
    name,
    ...facts,
  };
  const evidence = evidenceFrom(credential, now, userVerified);
  return accept({ credential, evidence, answered: { challenge, ceremony } });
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
