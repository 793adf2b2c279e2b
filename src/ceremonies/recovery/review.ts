import type { Account } from '../../domain/account.ts';
import { type Admin, type Operator, signatureOf } from '../../domain/caller.ts';
import type { EventDraft } from '../../domain/events.ts';
import { parseReason } from '../../domain/identifier.ts';
import { refuse } from '../../domain/outcome.ts';
import {
  freezingRequest,
  liveRequest,
  pendingAddresses,
  type RecoveryRequest,
  revokingAll,
  stageOf,
  withRequest,
} from '../../domain/recovery-request.ts';
import {
  approved,
  draftFor,
  newAddressOf,
  type StaffRequest,
} from '../../domain/recovery-review.ts';
import type { Instant } from '../../domain/time.ts';
import { runOnUser } from '../administration/admin.ts';
import type { Decision } from '../decision.ts';
import { prepareLink } from '../links.ts';
import type { Services } from '../services.ts';
import { type QueuedRequest, queued } from './queue.ts';
import { approvalsNeededFor, prepareRequest } from './requests.ts';

function reporting(
  account: Account,
  request: RecoveryRequest,
  now: Instant,
  events: EventDraft[],
): Decision<QueuedRequest> {
  const value = queued(account, request, now);
  return { ok: true, value, account, events, madeWith: 'a request', request };
}

async function isTaken({ store }: Services, account: Account, email: string | undefined) {
  if (email === undefined) return false;
  const holders = await Promise.all([
    store.find('account', 'address', email),
    store.find('account', 'pendingAddress', email),
  ]);
  return (
    holders.some((holder) => holder && holder.id !== account.id) ||
    pendingAddresses(account).includes(email)
  );
}

/** Nobody resets another person's factors or changes their address alone and at once. */
export function openRequest(
  services: Services,
  admin: Admin,
  subject: string,
  wanted: StaffRequest,
) {
  const open = prepareRequest(services, admin);
  const address = newAddressOf(wanted);
  const load = async (account: Account) => ({
    approvalsNeeded: await approvalsNeededFor(services, account, admin),
    taken: address.ok && (await isTaken(services, account, address.value)),
  });
  return runOnUser(
    services,
    'request.open',
    admin,
    subject,
    (before, now, { approvalsNeeded, taken }) => {
      const draft = draftFor(before, wanted, services.policy, now);
      if (!draft.ok) return draft;
      if (taken) return refuse('address_taken', 'address_taken');
      const opened = open(before, draft.value, approvalsNeeded, now);
      if (!opened.ok) return opened;
      const { account, request } = opened.value;
      const reason = `${request.kind}: ${request.note}`;
      return reporting(account, request, now, [
        { event_type: 'auth.recovery.started', reason, detail: request.newAddress },
      ]);
    },
    load,
  );
}

export const approveRequest = (
  services: Services,
  admin: Admin,
  subject: string,
  id: string,
  typed: string,
) =>
  runOnUser(
    services,
    'request.approve',
    admin,
    subject,
    (before, now, taken: boolean) => {
      const reason = parseReason(typed);
      if (!reason.ok) return reason;
      const asked = liveRequest(before, id, now);
      if (!asked) return refuse('not_found', 'no_such_request');
      const request = approved(before, asked, admin, reason.value, services.settings.recovery, now);
      if (!request.ok) return request;
      if (taken) return refuse('address_taken', 'address_taken');

      const account = withRequest(before, id, request.value);
      const event: EventDraft = { event_type: 'auth.recovery.approved', reason: reason.value };
      if (freezingRequest(account, now)?.id !== id)
        return reporting(account, request.value, now, [event]);
      return reporting(revokingAll(account), request.value, now, [
        event,
        { event_type: 'auth.session.revoked_all', reason: 'frozen' },
      ]);
    },
    (account) =>
      isTaken(services, account, liveRequest(account, id, services.clock.now())?.newAddress),
  );

/** Also stops a request that is cooling off. Nobody dismisses a dispute over their own account. */
export const denyRequest = (
  services: Services,
  admin: Admin,
  subject: string,
  id: string,
  typed: string,
) =>
  runOnUser(services, 'request.deny', admin, subject, (account, now) => {
    const reason = parseReason(typed);
    if (!reason.ok) return reason;
    if (!liveRequest(account, id, now)) return refuse('not_found', 'no_such_request');
    if (signatureOf(admin).subject === subject)
      return refuse('second_person_required', 'own_recovery');
    const events = [{ event_type: 'auth.recovery.denied' as const, reason: reason.value }];
    return {
      ok: true,
      value: undefined,
      account: withRequest(account, id),
      events,
      madeWith: 'a request',
    };
  });

/** Where there is no mail server, this link stands in for the mailed one once the wait is over. */
export function handOutRecoveryLink(services: Services, admin: Admin, subject: string, id: string) {
  const issueLink = prepareLink(services, 'reviewed_recovery');
  return runOnUser(services, 'request.hand_out_link', admin, subject, (account, now) => {
    const request = liveRequest(account, id, now);
    if (!request) return refuse('not_found', 'no_such_request');
    if (services.policy.mailAvailable) return refuse('not_allowed', 'mail_is_available');
    if (request.approvalsNeeded === 0 || stageOf(request, now) !== 'ready')
      return refuse('not_allowed', 'request_not_ready');
    const { issued, write } = issueLink(account, now, { requestId: id });
    return {
      ok: true,
      value: issued,
      writes: [write],
      events: [{ event_type: 'auth.recovery.link_issued', reason: 'review' }],
    };
  });
}

/** Whoever controls the server could edit the database, so this asks for nothing, and tells everybody. */
export function recoverUser(services: Services, operator: Operator, subject: string) {
  const issueLink = prepareLink(services, 'operator_recovery');
  return runOnUser(services, 'user.recover', operator, subject, (account, now) => {
    const { issued, write } = issueLink(account, now);
    const events = [{ event_type: 'auth.recovery.link_issued' as const, reason: 'operator' }];
    return { ok: true, value: issued, writes: [write], events, madeWith: 'a request' };
  });
}
