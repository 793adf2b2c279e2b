import {
  type Account,
  activeCredentials,
  type Exception,
  isOpen,
  withoutMethod,
} from './account.ts';
import type { EventDraft } from './events.ts';
import { type Policy, tierOf } from './policy.ts';
import { freezingRequest, liveRequests, withRequests } from './recovery-request.ts';
import { PERMISSIONS_OF, type Permission } from './role.ts';
import { DAY, type Instant } from './time.ts';

export const activeException = ({ exception }: Pick<Account, 'exception'>, now: Instant) =>
  exception && now < exception.until ? exception : undefined;

export const holdsBoundKey = (account: Account) =>
  activeCredentials(account, 'passkey').some(({ deviceBound }) => deviceBound);

/** A privileged account in this state gets no session until it has enrolled such a key. */
export const lacksBoundKey = (account: Account, policy: Policy, now: Instant) =>
  tierOf(account, policy) === 'privileged' &&
  !activeException(account, now) &&
  !holdsBoundKey(account);

/** It signs in with its key or under an exception, or enrols because the exception has ended. */
export const hasPrivilegedWayIn = (account: Account) =>
  holdsBoundKey(account) || account.exception !== undefined;

/** It has become privileged, or been given another role. */
export const isPromotion = (before: Account, after: Account, policy: Policy) =>
  tierOf(after, policy) === 'privileged' &&
  (tierOf(before, policy) === 'standard' || (after.role ?? before.role) !== before.role);

/** Nothing from before a promotion carries into it: no session, link or recovery code. */
export function afterPrivilegeChange(
  before: Account,
  after: Account,
  policy: Policy,
  now: Instant,
): Account {
  if (tierOf(after, policy) === 'standard') return { ...after, exception: undefined };
  if (!isPromotion(before, after, policy)) return after;
  const promoted = {
    ...withoutMethod(after, 'recovery_code', 'privileged', now),
    sessionEpoch: after.sessionEpoch + 1,
    linkEpoch: after.linkEpoch + 1,
  };
  // A standard account's recovery was approved by too few. A privileged one's must stand, or a
  // change of role would be a way to cancel it.
  return tierOf(before, policy) === 'standard'
    ? withRequests({ ...promoted, exception: undefined }, [])
    : promoted;
}

/** Somebody has said that it is in the wrong hands, and that has not been settled. */
export const isContested = (account: Account, now: Instant) =>
  liveRequests(account, now).some(({ kind }) => kind === 'dispute' || kind === 'takeover');

export const isRestricted = ({ restrictedUntil = 0 }: Account, now: Instant) =>
  now < restrictedUntil;

/** What the account's role lets it do now. Its keys and clients can do no more. */
export function rightsOf(account: Account, policy: Policy, now: Instant): readonly Permission[] {
  const withheld =
    !isOpen(account) ||
    lacksBoundKey(account, policy, now) ||
    isRestricted(account, now) ||
    freezingRequest(account, now);
  return account.role && !withheld ? PERMISSIONS_OF[account.role] : [];
}

export const unboundKeyException = (now: Instant): Exception => ({
  level: 'phr',
  reason: 'The device-bound key has begun to say that it can be synced',
  grantedBy: { id: 'gatehouse', label: 'gatehouse' },
  grantedAt: now,
  until: now + 7 * DAY,
});

export const exceptionGranted = ({ level, until, reason }: Exception): EventDraft => ({
  event_type: 'exception.granted',
  detail: `${level} until ${new Date(until).toISOString()}`,
  reason,
});
