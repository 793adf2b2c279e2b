import type { Account } from './account.ts';
import type { Signature } from './caller.ts';
import type { Tier } from './policy.ts';
import { DAY, type Instant } from './time.ts';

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
  /** The mailbox that the person proved. */
  address?: string;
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

export const MAX_REQUESTS = 12;
const REMINDER_LEAD = DAY;

export type RequestStage = 'awaiting_approval' | 'awaiting_notice' | 'cooling_off' | 'ready';

export function stageOf(request: RecoveryRequest, now: Instant): RequestStage {
  if (request.approvals.length < request.approvalsNeeded) return 'awaiting_approval';
  if (request.readyAt === undefined) return 'awaiting_notice';
  return now < request.readyAt ? 'cooling_off' : 'ready';
}

export const liveRequests = ({ requests = [] }: Account, now: Instant) =>
  requests.filter(({ lapsesAt }) => now < lapsesAt);

/** Keeps the account's state in step. A dispute alone is only a message to the administrators. */
export function withRequests(account: Account, requests: RecoveryRequest[]): Account {
  const pending = requests.some(({ kind }) => kind !== 'dispute');
  const open = account.state === 'ACTIVE' || account.state === 'RECOVERY_PENDING';
  const state = open ? (pending ? 'RECOVERY_PENDING' : 'ACTIVE') : account.state;
  return { ...account, state, requests: requests.length > 0 ? requests : undefined };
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

export function nextTimer(request: RecoveryRequest): {
  name: 'reminder' | 'ready' | 'lapse';
  at: Instant;
} {
  const { readyAt, told, lapsesAt, openedAt } = request;
  if (readyAt === undefined || told === 'ready') return { name: 'lapse', at: lapsesAt };
  const remindAt = readyAt - REMINDER_LEAD;
  return told || remindAt <= openedAt
    ? { name: 'ready', at: readyAt }
    : { name: 'reminder', at: remindAt };
}

/** Addresses that approved requests will bind. Until then they serve only to finish the request. */
export const pendingAddresses = ({ requests = [] }: Account) =>
  requests.flatMap(({ newAddress, readyAt }) =>
    newAddress && readyAt !== undefined ? [newAddress] : [],
  );
