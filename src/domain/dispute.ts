import { type Account, type Address, withCredential } from './account.ts';
import { type Evidence, levelOf, satisfies } from './assurance.ts';
import { heldLevel } from './capability.ts';
import { changeState, isActive } from './credential.ts';
import type { Duration, Instant } from './time.ts';

/** What a change was made with. It decides what "this wasn't me" can do about it. */
export type MadeWith = 'password or mail' | 'something stronger' | 'a request';

export const madeWith = (evidence: readonly Evidence[]): MadeWith =>
  satisfies(levelOf(evidence), 'aal2') ? 'something stronger' : 'password or mail';

/** What the link in one security notice does, besides ending sessions and vetoing recoveries. */
export type Remedy =
  /** The account had only a password, so all that followed from this change is suspect too. */
  | { name: 'roll_back'; credentialIds: string[]; addresses: Address[] }
  | { name: 'suspend'; credentialIds: string[] }
  | { name: 'review' }
  | { name: 'none' };

export function remedyFor(
  change: { before: Account; after: Account; madeWith: MadeWith; at: Instant },
  recipient: string,
  window: Duration,
): Remedy {
  const { before, after, at } = change;
  if (change.madeWith === 'a request') return { name: 'none' };

  // An intruder's own address gets notices too, and must not be able to undo the owner's clean-up.
  const since = ({ verifiedAt = 0 }: Address) => verifiedAt;
  const verified = before.addresses.filter((address) => address.verified);
  const own = verified.find(({ email }) => email === recipient);
  const established =
    own && (since(own) + window <= at || verified.every((other) => since(own) <= since(other)));
  if (change.madeWith === 'something stronger' || !established) return { name: 'review' };

  const credentialIds = after.credentials
    .map(({ id }) => id)
    .filter((id) => !before.credentials.some((old) => old.id === id));
  return satisfies(heldLevel(before), 'aal2')
    ? { name: 'suspend', credentialIds }
    : { name: 'roll_back', credentialIds, addresses: before.addresses };
}

/** Suspends, and never removes or revives: what is suspended still sets the bar for the account. */
export function undone(
  account: Account,
  remedy: Remedy,
  changedAt: Instant,
  now: Instant,
): Account {
  if (!('credentialIds' in remedy)) return account;
  const suspect = account.credentials
    .filter(isActive)
    .filter(
      ({ id, createdAt }) =>
        remedy.credentialIds.includes(id) || (remedy.name === 'roll_back' && createdAt > changedAt),
    );
  const suspended = suspect
    .map((held) => changeState(held, { at: now, state: 'SUSPENDED', reason: 'disputed' }))
    .reduce(withCredential, account);
  return remedy.name === 'roll_back'
    ? { ...suspended, addresses: remedy.addresses, updatedAt: now, rolledBackAt: now }
    : suspended;
}
