import type { Account } from './account.ts';
import type { Instant } from './time.ts';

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
  clientId?: string;
  sourceIp: string;
  userAgent: string;
  /** The credential that said yes. */
  approvedWith?: string;
  createdAt: Instant;
  expiresAt: Instant;
}

const MAX_APPROVALS = 10;

export const liveApprovals = ({ approvals = [], sessionEpoch }: Account, now: Instant) =>
  approvals.filter((one) => now < one.expiresAt && one.sessionEpoch === sessionEpoch);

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
  const others = liveApprovals(account, now).filter((one) => one.attemptId !== attemptId);
  const approvals = [...others, ...(next ? [next] : [])].slice(-MAX_APPROVALS);
  return { ...account, approvals: approvals.length > 0 ? approvals : undefined };
}
