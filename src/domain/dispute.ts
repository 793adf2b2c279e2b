import { type Account, type Address, verifiedAddresses, withCredential } from './account.ts';
import { type Evidence, levelOf, satisfies } from './assurance.ts';
import { heldLevel } from './capability.ts';
import { changeState, isActive } from './credential.ts';
import type { EventDraft } from './events.ts';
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

export interface Change {
  event: Pick<EventDraft, 'event_type' | 'method' | 'detail'>;
  at: Instant;
  before: Account;
  after: Account;
  madeWith: MadeWith;
}

/** What the link that went to one address remembers of a change. */
export interface DisputableChange extends Pick<Change, 'event' | 'at'> {
  remedy: Remedy;
  /** When the account got the address. */
  heldSince: Instant;
}

const REVIEW: Remedy = { name: 'review' };

const since = ({ verifiedAt = 0 }: Address) => verifiedAt;
const verifiedOf = ({ addresses }: Account) => addresses.filter(({ verified }) => verified);

/**
 * An intruder's own address gets notices too. So a young address undoes nothing and is not put
 * back, unless the account has no older one.
 */
function establishedAddresses({ before, at }: Change, window: Duration): Address[] {
  const oldest = Math.min(...verifiedOf(before).map(since));
  return before.addresses.filter((address, position) =>
    address.verified ? since(address) <= Math.max(oldest, at - window) : position === 0,
  );
}

function remedyFor(change: Change, recipient: string, window: Duration): Remedy {
  const { before, after } = change;
  if (change.madeWith === 'a request') return { name: 'none' };
  const addresses = establishedAddresses(change, window);
  const established = addresses.some(({ email, verified }) => verified && email === recipient);
  if (change.madeWith === 'something stronger' || !established) return REVIEW;

  const credentialIds = after.credentials
    .map(({ id }) => id)
    .filter((id) => !before.credentials.some((old) => old.id === id));
  if (!satisfies(heldLevel(before), 'aal2')) return { name: 'roll_back', credentialIds, addresses };
  if (credentialIds.length > 0) return { name: 'suspend', credentialIds };
  // A weak session can confirm an address, but only one that a strong proof has added.
  return verifiedOf(after).length > verifiedOf(before).length ? REVIEW : { name: 'none' };
}

export function disputable(change: Change, recipient: string, window: Duration): DisputableChange {
  const own = verifiedOf(change.before).find(({ email }) => email === recipient);
  return {
    event: change.event,
    at: change.at,
    remedy: remedyFor(change, recipient, window),
    heldSince: own ? since(own) : change.at,
  };
}

/** The account's addresses that are older than the one that the link went to. */
export const eldersOf = (account: Account, { heldSince }: DisputableChange) =>
  verifiedOf(account)
    .filter((address) => since(address) < heldSince)
    .map(({ email }) => email);

const settledSince = ({ settledAt = 0 }: Account, { at }: DisputableChange) => settledAt > at;

/**
 * What a link can do as the account stands now. Nothing that an intruder can do meanwhile takes its
 * power away: only the word of an administrator, or the return of an older address.
 */
export function remedyNow(account: Account, change: DisputableChange): Remedy {
  const { remedy, at } = change;
  // The link was sent to cancel a recovery, and comes too late.
  if (remedy.name === 'none') return (account.recoveredAt ?? 0) > at ? REVIEW : remedy;
  if (settledSince(account, change)) return REVIEW;
  if (remedy.name !== 'roll_back') return remedy;
  const restored = remedy.addresses.map(({ email }) => email);
  return eldersOf(account, change).every((elder) => restored.includes(elder)) ? remedy : REVIEW;
}

/** An address that was thrown out by the owner's must not hold up the owner's recovery. */
export const isOusted = (account: Account, address: string, change: DisputableChange) =>
  !verifiedAddresses(account).includes(address) &&
  (settledSince(account, change) || eldersOf(account, change).length > 0);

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
    ? { ...suspended, addresses: remedy.addresses, updatedAt: now }
    : suspended;
}
