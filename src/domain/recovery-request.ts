import type { Account } from './account.ts';
import type { Signature } from './caller.ts';
import { accept, type Outcome, refuse } from './outcome.ts';
import type { Tier } from './policy.ts';
import { DAY, type Duration, type Instant } from './time.ts';

export const REQUEST_KINDS = [
  /** The owner's own, with password and mailbox. Nobody approves it. */
  'cooling_off',
  /** The owner's own, with the mailbox alone. */
  'review',
  /** "This wasn't me", about a change that a strong proof made. Approval makes it a takeover. */
  'dispute',
  'factor_reset',
  'address_change',
  /** The mailbox is lost too, or somebody else holds the account. Approval freezes sign-in. */
  'takeover',
] as const;
export type RequestKind = (typeof REQUEST_KINDS)[number];

/**
 * A recovery that is waiting for people or for time. It lives in the account record, so that a
 * cancellation and a completion contend for one revision and only one of them happens.
 */
export interface RecoveryRequest {
  id: string;
  kind: RequestKind;
  /** The tier that its approvals were counted for. */
  tier: Tier;
  openedAt: Instant;
  /** Absent when the person asked for themselves. */
  openedBy?: Signature;
  note?: string;
  sourceIp?: string;
  userAgent?: string;
  /** The mailbox that the person proved, and must prove again to finish. */
  address?: string;
  /** For a dispute: when the change that it is about was made. */
  changedAt?: Instant;
  /** Bound to the account when the request completes. */
  newAddress?: string;
  /** In a takeover, only these addresses can cancel or finish. */
  trustedAddresses?: string[];
  credentialsDisputed?: boolean;
  approvalsNeeded: number;
  approvals: { by: Signature; reason: string; at: Instant }[];
  /** The end of cooling-off. Unset until it is approved or, needing no approval, announced. */
  readyAt?: Instant;
  /** The last mail that its timers have sent. */
  told?: 'reminder' | 'ready';
  lapsesAt: Instant;
}

/** What a request asks for. Who asked, when, and what it must wait for are filled in later. */
export type RequestDraft = Pick<
  RecoveryRequest,
  | 'kind'
  | 'note'
  | 'address'
  | 'changedAt'
  | 'newAddress'
  | 'trustedAddresses'
  | 'credentialsDisputed'
>;

/** Each address can open a dispute. Of every other kind there is one at most. */
const MAX_DISPUTES = 6;
const REMINDER_LEAD = DAY;

export type RequestStage = 'awaiting_approval' | 'awaiting_notice' | 'cooling_off' | 'ready';

export function stageOf(request: RecoveryRequest, now: Instant): RequestStage {
  if (request.approvals.length < request.approvalsNeeded) return 'awaiting_approval';
  if (request.readyAt === undefined) return 'awaiting_notice';
  return now < request.readyAt ? 'cooling_off' : 'ready';
}

export const liveRequests = ({ requests = [] }: Account, now: Instant) =>
  requests.filter(({ lapsesAt }) => now < lapsesAt);

export const liveRequest = (account: Account, id: string, now: Instant) =>
  liveRequests(account, now).find((request) => request.id === id);

/** Keeps the account's state in step. A dispute alone is only a message to the administrators. */
export function withRequests(account: Account, requests: RecoveryRequest[]): Account {
  const pending = requests.some(({ kind }) => kind !== 'dispute');
  const open = account.state === 'ACTIVE' || account.state === 'RECOVERY_PENDING';
  const state = open ? (pending ? 'RECOVERY_PENDING' : 'ACTIVE') : account.state;
  return { ...account, state, requests: requests.length > 0 ? requests : undefined };
}

/**
 * When there are too many disputes, the one about the latest change gives way. An intruder's
 * addresses come after the intrusion, and so cannot crowd out the owner's.
 */
export function withNewRequest(account: Account, request: RecoveryRequest): Outcome<Account> {
  const all = [...(account.requests ?? []), request];
  const [crowdedOut] = all
    .filter(({ kind }) => kind === 'dispute')
    .toSorted((a, b) => (a.changedAt ?? 0) - (b.changedAt ?? 0))
    .slice(MAX_DISPUTES);
  if (crowdedOut === request) return refuse('too_many', 'too_many_disputes', { max: MAX_DISPUTES });
  return accept(
    withRequests(
      account,
      all.filter((one) => one !== crowdedOut),
    ),
  );
}

/** Replaces the request with this id or, given nothing, drops it. */
export const withRequest = (account: Account, id: string, next?: RecoveryRequest) =>
  withRequests(
    account,
    (account.requests ?? []).flatMap((request) => (request.id === id ? (next ?? []) : request)),
  );

export const freezingRequest = (account: Account, now: Instant) =>
  liveRequests(account, now).find(
    (request) => request.kind === 'takeover' && stageOf(request, now) !== 'awaiting_approval',
  );

export const trusts = ({ trustedAddresses }: RecoveryRequest, address: string) =>
  trustedAddresses?.includes(address) ?? true;

/** The owner's veto, by a link sent to `address` or by a second factor. */
export function canVeto(
  request: RecoveryRequest,
  by: { address: string } | 'second_factor',
): boolean {
  if (request.kind === 'dispute') return false;
  return by === 'second_factor' ? !request.credentialsDisputed : trusts(request, by.address);
}

export function vetoed(account: Account, by: Parameters<typeof canVeto>[1], now: Instant) {
  const live = liveRequests(account, now);
  const cancelled = live.filter((request) => canVeto(request, by));
  const kept = (account.requests ?? []).filter((request) => !cancelled.includes(request));
  return { account: withRequests(account, kept), cancelled };
}

export type Waits = Record<'cooling_off' | 'finish_within', Duration>;

/** When cooling-off starts, the request's other times follow from it. */
export function coolingOffFrom(
  request: RecoveryRequest,
  { cooling_off, finish_within }: Waits,
  now: Instant,
): RecoveryRequest {
  const readyAt = now + cooling_off;
  // A wait of a day or less needs no reminder besides the notice of its start.
  const told = cooling_off > REMINDER_LEAD ? undefined : 'reminder';
  return { ...request, readyAt, told, lapsesAt: readyAt + finish_within };
}

export function nextTimer({ readyAt, told, lapsesAt }: RecoveryRequest): { at: Instant } {
  if (readyAt === undefined || told === 'ready') return { at: lapsesAt };
  return { at: told ? readyAt : readyAt - REMINDER_LEAD };
}

/** Addresses that approved requests will bind. Until then they serve only to finish the request. */
export const pendingAddresses = ({ requests = [] }: Account) =>
  requests.flatMap(({ newAddress, readyAt }) =>
    newAddress && readyAt !== undefined ? [newAddress] : [],
  );

/** Ends every session, token and link that grants anything. */
export const revokingAll = (account: Account): Account => ({
  ...account,
  sessionEpoch: account.sessionEpoch + 1,
  linkEpoch: account.linkEpoch + 1,
});
