import { randomId } from '../crypto/random.ts';
import { type Account, accountLabel } from '../domain/account.ts';
import { evidenceFrom } from '../domain/assurance.ts';
import type { Visitor } from '../domain/caller.ts';
import { holds } from '../domain/capability.ts';
import { type DeviceCredential, enrolled, isHeld } from '../domain/credential.ts';
import { accept, type Outcome } from '../domain/outcome.ts';
import { tierOf } from '../domain/policy.ts';
import { type CeremonyId, issueChallenge } from './challenges.ts';
import type { Services } from './services.ts';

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

export async function verifyNewPasskey(
  services: Services,
  account: Account,
  input: { response: string; automatic?: boolean },
  ceremony: CeremonyId,
) {
  const now = services.clock.now();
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
