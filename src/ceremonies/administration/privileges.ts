import { type Account, type Exception, isOpen } from '../../domain/account.ts';
import { type Admin, signatureOf } from '../../domain/caller.ts';
import type { EventDraft } from '../../domain/events.ts';
import { parseGroups, parseReason } from '../../domain/identifier.ts';
import { type Refusal, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import {
  activeException,
  afterPrivilegeChange,
  exceptionGranted,
  isContested,
  isPromotion,
  lacksBoundKey,
} from '../../domain/privilege.ts';
import { type Role, refuseToAppoint } from '../../domain/role.ts';
import type { Duration, Instant } from '../../domain/time.ts';
import type { Decision } from '../decision.ts';
import { type IssuedLink, prepareLink } from '../links.ts';
import type { Services } from '../services.ts';
import { refuseLifetime, refusePrivileged, runOnUser } from './admin.ts';
import { refuseOutdated } from './outdated.ts';

/** Present when the person now lacks the key that they need. It is handed over, never mailed. */
export interface Promotion {
  enrolmentLink?: IssuedLink;
}

function prepareChange(services: Services, admin: Admin) {
  const { policy } = services;
  const issueLink = prepareLink(services, 'enrolment');

  return (
    before: Account,
    changed: Account,
    event: EventDraft,
    now: Instant,
  ): Decision<Promotion> | Refusal => {
    const refusal = tierOf(changed, policy) === 'privileged' ? refusePrivileged(admin) : undefined;
    if (refusal) return refusal;
    if (isPromotion(before, changed, policy) && isContested(before, now))
      return refuse('not_allowed', 'account_contested');
    const account = afterPrivilegeChange(before, changed, policy, now);
    const link =
      isOpen(account) && lacksBoundKey(account, policy, now) ? issueLink(account, now) : undefined;
    return {
      ok: true,
      value: { enrolmentLink: link?.issued },
      account,
      writes: link ? [link.write] : [],
      events: [event],
      madeWith: 'a request',
    };
  };
}

export function setUserGroups(
  services: Services,
  admin: Admin,
  id: string,
  typed: string[],
  seen?: Pick<Account, 'groups'>,
) {
  const change = prepareChange(services, admin);
  return runOnUser<Promotion>(services, 'user.set_groups', admin, id, (account, now) => {
    const outdated = refuseOutdated(seen, { groups: account.groups });
    if (outdated) return outdated;
    const groups = parseGroups(typed);
    if (!groups.ok) return groups;
    const detail = groups.value.join(', ');
    if (detail === account.groups.join(', ')) return { ok: true, value: {}, events: [] };
    const changed = { ...account, groups: groups.value, updatedAt: now };
    return change(account, changed, { event_type: 'account.groups.changed', detail }, now);
  });
}

export function setUserRole(
  services: Services,
  admin: Admin,
  id: string,
  role: Role | undefined,
  seen?: Pick<Account, 'role'>,
) {
  const change = prepareChange(services, admin);
  return runOnUser<Promotion>(services, 'user.set_role', admin, id, (account, now) => {
    const outdated = refuseOutdated(seen, { role: account.role });
    if (outdated) return outdated;
    if (account.role === role) return { ok: true, value: {}, events: [] };
    const changed = { ...account, role, roleSince: role && now };
    const event: EventDraft = { event_type: 'account.role.changed', detail: role ?? 'none' };
    return refuseToAppoint(admin, role) ?? change(account, changed, event, now);
  });
}

/** Its holder must still sign in with the best that the account has, so it takes nothing over. */
export function issueEnrolmentLink(services: Services, admin: Admin, id: string) {
  const issueLink = prepareLink(services, 'enrolment');
  return runOnUser(services, 'user.issue_enrolment_link', admin, id, (account, now) => {
    const { issued, write } = issueLink(account, now);
    const events = [{ event_type: 'account.enrolment_link.issued' as const }];
    return { ok: true, value: issued, writes: [write], events, madeWith: 'a request' };
  });
}

export const grantException = (
  services: Services,
  admin: Admin,
  id: string,
  wanted: { level: Exception['level']; reason: string; lifetime: Duration },
) =>
  runOnUser(services, 'exception.grant', admin, id, (account, now) => {
    const longest = services.settings.administration.longest_exception;
    const reason = parseReason(wanted.reason);
    if (!reason.ok) return reason;
    if (tierOf(account, services.policy) !== 'privileged')
      return refuse('not_allowed', 'account_not_privileged');
    if (admin.kind === 'staff' && admin.subject === id)
      return refuse('second_person_required', 'own_exception');
    const refusal = refuseLifetime('an exception', wanted.lifetime, longest);
    if (refusal) return refusal;
    const exception = {
      level: wanted.level,
      reason: reason.value,
      grantedBy: signatureOf(admin),
      grantedAt: now,
      until: now + wanted.lifetime,
    };
    return {
      ok: true,
      value: exception,
      account: { ...account, exception },
      events: [exceptionGranted(exception)],
      madeWith: 'a request',
    };
  });

export const endException = (services: Services, admin: Admin, id: string) =>
  runOnUser(services, 'exception.end', admin, id, (account, now) => {
    const exception = activeException(account, now);
    if (!exception) return refuse('not_found', 'no_active_exception');
    return {
      ok: true,
      value: undefined,
      account: { ...account, exception: { ...exception, until: now } },
      events: [{ event_type: 'exception.ended' }],
      madeWith: 'a request',
    };
  });
