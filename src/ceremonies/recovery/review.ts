import { eventPage } from '../../audit/query.ts';
import { type Account, accountLabel, verifiedAddresses } from '../../domain/account.ts';
import { type Admin, type Operator, signatureOf } from '../../domain/caller.ts';
import type { EventDraft } from '../../domain/events.ts';
import { parseAddress, parseReason } from '../../domain/identifier.ts';
import { accept, type Refusal, refuse } from '../../domain/outcome.ts';
import {
  liveRequests,
  pendingAddresses,
  type RecoveryRequest,
  stageOf,
  withRequest,
} from '../../domain/recovery-request.ts';
import type { Instant } from '../../domain/time.ts';
import { reading, runOnUser } from '../administration/admin.ts';
import { describeUser } from '../administration/user-queries.ts';
import { prepareLink } from '../links.ts';
import type { Services } from '../services.ts';
import { revokingAll } from './journey.ts';
import { approvalsNeededFor, coolingOffFrom, prepareRequest } from './requests.ts';

const queued = (account: Account, request: RecoveryRequest, now: Instant) => ({
  ...request,
  subject: account.id,
  label: accountLabel(account),
  stage: stageOf(request, now),
});
export type QueuedRequest = ReturnType<typeof queued>;

/** `limit` counts accounts, each of which may have a few requests. */
export const listRequests = (
  services: Services,
  admin: Admin,
  page: { limit: number; cursor?: string },
) =>
  reading(admin, 'requests:read', async () => {
    const now = services.clock.now();
    const { records, cursor } = await services.store.list('account', 'byRequestTimer', {
      group: 'pending',
      ...page,
    });
    const requests = records.flatMap((account) =>
      liveRequests(account, now).map((one) => queued(account, one, now)),
    );
    return accept({ requests, cursor });
  });

/** A request, with what a reviewer needs to judge it. */
export const showRequest = (services: Services, admin: Admin, subject: string, id: string) =>
  reading(admin, 'requests:read', async () => {
    const now = services.clock.now();
    const account = await services.store.get('account', subject);
    const request = account && liveRequests(account, now).find((one) => one.id === id);
    if (!request) return refuse('not_found', 'no_such_request');
    const { events: history } = await eventPage(services.store, { subject, limit: 100 });
    const earlier = history.filter(
      (event) =>
        event.event_type === 'auth.login.succeeded' &&
        Date.parse(event.occurred_at) < request.openedAt,
    );
    return accept({
      request: queued(account, request, now),
      user: describeUser(services, account),
      history,
      sourceSeenBefore: earlier.some((event) => event.source_ip === request.sourceIp),
      /** Why this person cannot approve it, if they cannot. */
      barred: refuseApprover(admin, account, request)?.reason,
    });
  });

export type StaffRequest = { note: string } & (
  | { kind: 'factor_reset' }
  | { kind: 'address_change'; newAddress: string }
  /** What is disputed is in other hands, and loses its veto. What is merely lost keeps it. */
  | {
      kind: 'takeover';
      newAddress?: string;
      credentialsDisputed: boolean;
      addressesDisputed: boolean;
    }
);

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
  const typed = wanted.kind === 'factor_reset' ? undefined : wanted.newAddress;
  const address =
    typed || wanted.kind === 'address_change' ? parseAddress(typed ?? '') : accept(undefined);

  return runOnUser(
    services,
    'request.open',
    admin,
    subject,
    (before, now, { approvalsNeeded, taken }: { approvalsNeeded: number; taken: boolean }) => {
      const note = parseReason(wanted.note);
      if (!note.ok) return note;
      if (!address.ok) return address;
      if (taken) return refuse('address_taken', 'address_taken');
      if (liveRequests(before, now).some(({ kind }) => kind === wanted.kind))
        return refuse('already_exists', 'request_pending');
      const takeover = wanted.kind === 'takeover' && {
        credentialsDisputed: wanted.credentialsDisputed,
        trustedAddresses: wanted.addressesDisputed ? [] : verifiedAddresses(before),
      };
      const reachable = takeover ? takeover.trustedAddresses : verifiedAddresses(before);
      if (!address.value && reachable.length === 0 && (takeover || services.policy.mailAvailable)) {
        return refuse('bad_value', 'no_address_left', {
          problem: 'the account has no address left to use, so it needs a new one',
        });
      }
      const fields = {
        kind: wanted.kind,
        note: note.value,
        newAddress: address.value,
        approvalsNeeded,
        ...takeover,
      };
      const opened = open(before, fields, now);
      if (!opened.ok) return opened;
      const { account, request } = opened.value;
      const events: EventDraft[] = [
        {
          event_type: 'auth.recovery.started',
          reason: `${wanted.kind}: ${note.value}`,
          detail: address.value,
        },
      ];
      return {
        ok: true,
        value: queued(account, request, now),
        account,
        events,
        madeWith: 'a request',
        request,
      };
    },
    async (account) => ({
      approvalsNeeded: await approvalsNeededFor(services, account, admin),
      taken: address.ok && (await isTaken(services, account, address.value)),
    }),
  );
}

function refuseApprover(
  admin: Admin,
  account: Account,
  request: RecoveryRequest,
): Refusal | undefined {
  const barred = (reason: string) => refuse('second_person_required', reason);
  const { id, subject } = signatureOf(admin);
  if (subject === account.id) return barred('own_recovery');
  if (
    request.openedBy &&
    (request.openedBy.id === id || (subject && request.openedBy.subject === subject))
  )
    return barred('own_request');
  if (request.approvals.some(({ by }) => by.id === id)) return barred('already_approved');
  // Otherwise one administrator could make the second person on the spot.
  if (admin.kind === 'staff' && admin.through === 'account' && admin.since > request.openedAt)
    return barred('appointed_since');
  // Two secrets from one safe are not two people.
  const breakGlass = (actor = '') => actor.startsWith('break_glass:');
  const others = [request.openedBy?.id, ...request.approvals.map(({ by }) => by.id)];
  return breakGlass(id) && others.some(breakGlass) ? barred('second_break_glass') : undefined;
}

const pending = (account: Account, id: string, now: Instant) =>
  liveRequests(account, now).find((request) => request.id === id);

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
      const asked = pending(before, id, now);
      if (!asked) return refuse('not_found', 'no_such_request');
      if (stageOf(asked, now) !== 'awaiting_approval')
        return refuse('not_allowed', 'not_awaiting_approval');
      const refusal = refuseApprover(admin, before, asked);
      if (refusal) return refusal;
      if (taken) return refuse('address_taken', 'address_taken');

      const approvals = [
        ...asked.approvals,
        { by: signatureOf(admin), reason: reason.value, at: now },
      ];
      const complete = approvals.length >= asked.approvalsNeeded;
      const kind = complete && asked.kind === 'dispute' ? 'takeover' : asked.kind;
      const request = complete
        ? coolingOffFrom(services, { ...asked, kind, approvals }, now)
        : { ...asked, approvals };
      const account = withRequest(before, id, request);
      const events: EventDraft[] = [{ event_type: 'auth.recovery.approved', reason: reason.value }];
      const freezes = complete && kind === 'takeover';
      if (freezes) events.push({ event_type: 'auth.session.revoked_all', reason: 'frozen' });
      const value = queued(account, request, now);
      return {
        ok: true,
        value,
        account: freezes ? revokingAll(account) : account,
        events,
        madeWith: 'a request',
        request,
      };
    },
    (account) =>
      isTaken(
        services,
        account,
        account.requests?.find((request) => request.id === id)?.newAddress,
      ),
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
    if (!pending(account, id, now)) return refuse('not_found', 'no_such_request');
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
    const request = pending(account, id, now);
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
