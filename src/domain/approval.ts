import type { Account } from './account.ts';
import { HOUR, type Instant } from './time.ts';

/** A question to the account's approving devices: is this sign-in yours? */
export interface Approval {
  id: string;
  /** Shown only where the sign-in began, so it cannot be approved by a tired tap. */
  number: string;
  /** The one sign-in that may use the answer. */
  attemptId: string;
  sessionEpoch: number;
  /** The password that the asker has shown. A recovery may ask without one. */
  passwordId?: string;
  /** A yes lets the asker replace the password, and the device must say so. */
  recovery?: boolean;
  clientId?: string;
  sourceIp: string;
  userAgent: string;
  /** The credential that said yes. */
  approvedWith?: string;
  createdAt: Instant;
  expiresAt: Instant;
}

const MAX_APPROVALS = 10;

/**
 * What "not me" can still be said of. A request stays here after it has ended, or whoever has the
 * password could void the owner's answer by asking again.
 */
export const recentApprovals = ({ approvals = [], sessionEpoch }: Account, now: Instant) =>
  approvals.filter((one) => now < one.createdAt + HOUR && one.sessionEpoch === sessionEpoch);

const liveApprovals = (account: Account, now: Instant) =>
  recentApprovals(account, now).filter(({ expiresAt }) => now < expiresAt);

export const approvalFor = (account: Account, attemptId: string, now: Instant) =>
  liveApprovals(account, now).find((one) => one.attemptId === attemptId);

export const unanswered = (account: Account, now: Instant) =>
  liveApprovals(account, now).filter(({ approvedWith }) => !approvedWith);

/** A sign-in has one question at a time. `next` takes its place, or nothing does. */
export function withApproval(
  account: Account,
  attemptId: string,
  next: Approval | undefined,
  now: Instant,
): Account {
  // Not `now`: a node whose clock is behind must not find a spent answer alive.
  const earlier = recentApprovals(account, now)
    .filter(({ id }) => id !== next?.id)
    .map((one) => (one.attemptId === attemptId ? { ...one, expiresAt: 0 } : one));
  return { ...account, approvals: [...earlier, ...(next ? [next] : [])].slice(-MAX_APPROVALS) };
}
