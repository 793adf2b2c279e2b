import { type Account, isOpen } from '../../domain/account.ts';
import type { Attempt } from '../../domain/attempt.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { nextStep, type Situation, type Step } from '../../domain/next-step.ts';
import type { Instant } from '../../domain/time.ts';
import type { Stored } from '../../storage/port.ts';
import type { Services } from '../services.ts';
import { findSignedIn, type SignedIn } from '../sessions.ts';

/** The stored state of one flow, seen from one account. */
export interface Progress {
  flow: Flow;
  visitor: Visitor;
  account?: Stored<Account>;
  /** The browser's session and the flow's attempt, which may both be somebody else's. */
  signedIn?: SignedIn;
  attempt?: Stored<Attempt>;
}

export const attemptId = ({ keyring }: Services, flow: Flow) =>
  keyring.digest('flow_id', `${flow.id}:${flow.round ?? 0}`);

/** `subject` is whom a proof claims to be. Without it, the attempt or the session says who. */
export async function loadProgress(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  subject?: string,
): Promise<Progress> {
  const { store } = services;
  const [signedIn, attempt] = await Promise.all([
    findSignedIn(services, visitor),
    store.get('attempt', attemptId(services, flow)),
  ]);
  const id = subject ?? attempt?.subject ?? signedIn?.account.id;
  const account =
    id === signedIn?.account.id
      ? signedIn?.account
      : id
        ? await store.get('account', id)
        : undefined;
  return { flow, visitor, account, signedIn, attempt };
}

/** Keeps only what belongs to `account`, so that one person's factors never count for another. */
export function situationOf(
  { policy }: Services,
  { flow, signedIn, attempt }: Progress,
  account: Account | undefined,
  now: Instant,
): Situation {
  const base = { demand: flow.demand, policy, now };
  if (!account || !isOpen(account)) return base;
  const own = <T extends { subject: string; sessionEpoch: number }>(record: T | undefined) =>
    record?.subject === account.id && record.sessionEpoch === account.sessionEpoch
      ? record
      : undefined;
  return { ...base, account, session: own(signedIn?.session), attempt: own(attempt) };
}

export const stepOf = (services: Services, progress: Progress, now = services.clock.now()): Step =>
  nextStep(situationOf(services, progress, progress.account, now));

/** The attempt to add to: this account's own, or a new one. */
export function currentAttempt(
  services: Services,
  progress: Progress,
  account: Account,
  now: Instant,
): Attempt {
  return (
    situationOf(services, progress, account, now).attempt ?? {
      id: attemptId(services, progress.flow),
      subject: account.id,
      sessionEpoch: account.sessionEpoch,
      evidence: [],
      expiresAt: now + services.settings.links.lifetime,
    }
  );
}
