import { type Account, activeCredentials, type Exception, withoutMethod } from './account.ts';
import type { EventDraft } from './events.ts';
import { type Policy, tierOf } from './policy.ts';
import { withRequests } from './recovery-request.ts';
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

/** Nothing from before a promotion carries into it: no session, link, code or pending recovery. */
export function afterPrivilegeChange(
  before: Account,
  after: Account,
  policy: Policy,
  now: Instant,
): Account {
  if (tierOf(after, policy) === 'standard') return { ...after, exception: undefined };
  const promoted = tierOf(before, policy) === 'standard' || before.role !== after.role;
  if (!promoted) return after;
  return {
    ...withRequests(withoutMethod(after, 'recovery_code', 'privileged', now), []),
    sessionEpoch: after.sessionEpoch + 1,
    linkEpoch: after.linkEpoch + 1,
  };
}

export const isRestricted = ({ restrictedUntil = 0 }: Account, now: Instant) =>
  now < restrictedUntil;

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
