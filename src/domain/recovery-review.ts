import { type Account, verifiedAddresses } from './account.ts';
import { type Admin, signatureOf } from './caller.ts';
import { parseAddress, parseReason } from './identifier.ts';
import { accept, type Outcome, type Refusal, refuse } from './outcome.ts';
import type { Policy } from './policy.ts';
import {
  coolingOffFrom,
  freezingRequest,
  liveRequests,
  type RecoveryRequest,
  type RequestDraft,
  stageOf,
  type Waits,
} from './recovery-request.ts';
import type { Instant } from './time.ts';

// What staff may ask for on somebody's behalf, and who counts as the second person.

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

export function newAddressOf(wanted: StaffRequest): Outcome<string | undefined> {
  if (wanted.kind === 'address_change') return parseAddress(wanted.newAddress);
  return wanted.kind === 'takeover' && wanted.newAddress
    ? parseAddress(wanted.newAddress)
    : accept(undefined);
}

export function draftFor(
  account: Account,
  wanted: StaffRequest,
  policy: Policy,
  now: Instant,
): Outcome<RequestDraft> {
  const note = parseReason(wanted.note);
  if (!note.ok) return note;
  const address = newAddressOf(wanted);
  if (!address.ok) return address;
  if (liveRequests(account, now).some(({ kind }) => kind === wanted.kind))
    return refuse('already_exists', 'request_pending');

  const draft: RequestDraft = { kind: wanted.kind, note: note.value, newAddress: address.value };
  if (wanted.kind === 'takeover') {
    draft.credentialsDisputed = wanted.credentialsDisputed;
    draft.trustedAddresses = wanted.addressesDisputed ? [] : verifiedAddresses(account);
  }
  const reachable = draft.newAddress ?? (draft.trustedAddresses ?? verifiedAddresses(account))[0];
  if (!reachable && (wanted.kind === 'takeover' || policy.mailAvailable)) {
    return refuse('bad_value', 'no_address_left', {
      problem: 'the account has no address left to use, so it needs a new one',
    });
  }
  return accept(draft);
}

const isBreakGlass = (actor: string) => actor.startsWith('break_glass:');

export function refuseApprover(
  admin: Admin,
  account: Account,
  { openedBy, openedAt, approvals }: RecoveryRequest,
): Refusal | undefined {
  const barred = (reason: string) => refuse('second_person_required', reason);
  const { id, subject } = signatureOf(admin);
  if (subject === account.id) return barred('own_recovery');
  // A person answers for their API keys.
  if (openedBy?.id === id || (subject && openedBy?.subject === subject))
    return barred('own_request');
  const approvers = approvals.map(({ by }) => by.id);
  if (approvers.includes(id)) return barred('already_approved');
  // Otherwise one administrator could make the second person on the spot.
  if (admin.kind === 'staff' && admin.through === 'account' && admin.since > openedAt)
    return barred('appointed_since');
  // Two secrets from one safe are not two people.
  const twice = isBreakGlass(id) && [openedBy?.id ?? '', ...approvers].some(isBreakGlass);
  return twice ? barred('second_break_glass') : undefined;
}

/** The last approval starts the wait, and turns a dispute into a takeover. */
export function approved(
  account: Account,
  request: RecoveryRequest,
  admin: Admin,
  reason: string,
  waits: Waits,
  now: Instant,
): Outcome<RecoveryRequest> {
  if (stageOf(request, now) !== 'awaiting_approval')
    return refuse('not_allowed', 'not_awaiting_approval');
  const refusal = refuseApprover(admin, account, request);
  if (refusal) return refusal;
  const approvals = [...request.approvals, { by: signatureOf(admin), reason, at: now }];
  if (approvals.length < request.approvalsNeeded) return accept({ ...request, approvals });

  const kind = request.kind === 'dispute' ? 'takeover' : request.kind;
  // Two takeovers would promise one account to two people.
  if (kind === 'takeover' && freezingRequest(account, now))
    return refuse('already_exists', 'already_frozen');
  return accept(coolingOffFrom({ ...request, kind, approvals }, waits, now));
}
