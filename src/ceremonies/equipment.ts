import { randomId } from '../crypto/random.ts';
import { type Account, withCredential, withoutMethod } from '../domain/account.ts';
import { evidenceFrom } from '../domain/assurance.ts';
import { type Credential, enrolled } from '../domain/credential.ts';
import type { EventDraft } from '../domain/events.ts';
import { accept, type Outcome } from '../domain/outcome.ts';
import type { Instant } from '../domain/time.ts';
import type { Write } from '../storage/port.ts';
import type { CeremonyId } from './challenges.ts';
import {
  claimNewFactor,
  type FactorInput,
  type NewFactor,
  verifyNewFactor,
  withNewFactor,
} from './new-factor.ts';
import { hashNewPassword } from './new-password.ts';
import type { Services } from './services.ts';

// The credentials that an account starts with, or starts again with: at sign-up, set-up and recovery.

export interface Equipment {
  password?: string;
  factor?: FactorInput;
}

export async function verifyEquipment(
  services: Services,
  draft: Account,
  { password, factor }: Equipment,
  ceremony: CeremonyId,
): Promise<Outcome<NewFactor[]>> {
  const verified = factor && (await verifyNewFactor(services, draft, factor, ceremony));
  if (verified && !verified.ok) return verified;
  const factors = verified ? [verified.value] : [];
  if (password === undefined) return accept(factors);

  const hash = await hashNewPassword(services, draft, password);
  if (!hash.ok) return hash;
  const now = services.clock.now();
  const credential: Credential = {
    ...enrolled(randomId(), now),
    type: 'password',
    hash: hash.value,
  };
  return accept([{ credential, evidence: evidenceFrom(credential, now) }, ...factors]);
}

/** For a `load` step. */
export async function claimEquipment(
  services: Services,
  pieces: NewFactor[],
): Promise<Outcome<Write[]>> {
  const passkey = pieces.find(({ answered }) => answered);
  return passkey ? claimNewFactor(services, passkey) : accept([]);
}

export function equipped(draft: Account, pieces: NewFactor[], now: Instant) {
  let account = draft;
  const events: EventDraft[] = [];
  for (const piece of pieces) {
    if (piece.credential.type === 'password') {
      account = withCredential(
        withoutMethod(account, 'password', 'replaced', now),
        piece.credential,
      );
      continue;
    }
    const added = withNewFactor(account, { ...piece, credential: piece.credential }, now);
    if (!added.ok) return added;
    account = added.value.account;
    events.push(added.value.event);
  }
  return accept({ account, events, evidence: pieces.map(({ evidence }) => evidence) });
}
