import { type Account, isOpen } from '../../domain/account.ts';
import type { Attempt } from '../../domain/attempt.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import type { Link } from '../../domain/link.ts';
import { nextStep, type Situation, type Step } from '../../domain/next-step.ts';
import { type RecoveryLink, recoveryPaths, type Shown } from '../../domain/recovery-paths.ts';
import { stillValid } from '../../domain/session.ts';
import type { Instant } from '../../domain/time.ts';
import type { Stored } from '../../storage/port.ts';
import { findLinkById } from '../links.ts';
import type { Services } from '../services.ts';
import { findSignedIn, type SignedIn } from '../sessions.ts';

/** The stored state of one flow, seen from one account. */
export interface Progress {
  flow: Flow;
  visitor: Visitor;
  account?: Stored<Account>;
  /** The browser's session, the flow's attempt and its link, which may each be somebody else's. */
  signedIn?: SignedIn;
  attempt?: Stored<Attempt>;
  link?: Stored<Link>;
}

export const RECOVERY_LINKS = ['recovery', 'reviewed_recovery', 'operator_recovery'] as const;

const attemptId = ({ keyring }: Services, flow: Flow) =>
  keyring.digest('flow_id', `${flow.id}:${flow.round ?? 0}`);

export async function linkOf(services: Services, { linkId, recovery }: Flow) {
  const found = linkId
    ? await findLinkById(
        services,
        linkId,
        ...(recovery ? RECOVERY_LINKS : (['enrolment', 'sign_in'] as const)),
      )
    : undefined;
  return found?.ok ? found.value.link : undefined;
}

/** `subject` is whom a proof claims to be. Without it, what is stored says who. */
export async function loadProgress(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  subject?: string,
): Promise<Progress> {
  const { store } = services;
  const [signedIn, attempt, link] = await Promise.all([
    // A session is no proof in a recovery: it may be the very thing that was stolen.
    flow.recovery ? undefined : findSignedIn(services, visitor),
    store.get('attempt', attemptId(services, flow)),
    linkOf(services, flow),
  ]);
  const linked = flow.recovery ? link?.account?.subject : undefined;
  const id = subject ?? linked ?? attempt?.subject ?? signedIn?.account.id;
  const account =
    id === signedIn?.account.id ? signedIn?.account : await store.get('account', id ?? '');
  return { flow, visitor, account, signedIn, attempt, link };
}

/** Keeps only what belongs to `account`, so that one person's proofs never count for another. */
export function situationOf(
  { policy }: Services,
  { flow, signedIn, attempt, link }: Progress,
  account: Account | undefined,
  now: Instant,
): Situation {
  const base = { demand: flow.demand, policy, now };
  if (!account || !isOpen(account)) return base;
  const own = <T extends { subject: string; sessionEpoch: number }>(record: T | undefined) =>
    record?.subject === account.id && record.sessionEpoch === account.sessionEpoch
      ? record
      : undefined;
  const vouched = link?.account?.subject === account.id && link.purpose !== 'sign_in';
  return { ...base, account, session: own(signedIn?.session), attempt: own(attempt), vouched };
}

function recoveryLink({ purpose, email, requestId = '' }: Link): RecoveryLink {
  if (purpose === 'operator_recovery') return { by: 'operator' };
  return purpose === 'reviewed_recovery'
    ? { by: 'review', requestId }
    : { by: 'mail', address: email };
}

/** What the person in a recovery flow has shown, and the paths that this opens. */
export function recoveryOf(services: Services, progress: Progress, now = services.clock.now()) {
  const { account, attempt, vouched } = situationOf(services, progress, progress.account, now);
  const shown: Shown = {
    link: vouched && progress.link ? recoveryLink(progress.link) : undefined,
    evidence: account ? stillValid(attempt?.evidence ?? [], account) : [],
  };
  const known = progress.flow.recovery && account && (shown.link || shown.evidence.length > 0);
  return {
    known: Boolean(known),
    shown,
    paths: known ? recoveryPaths(account, shown, services.policy, now) : [],
  };
}

export function stepOf(services: Services, progress: Progress, now = services.clock.now()): Step {
  if (!progress.flow.recovery)
    return nextStep(situationOf(services, progress, progress.account, now));
  // A recovery borrows the sign-in's steps, with their limits, to check whatever a path still needs.
  const { known, paths } = recoveryOf(services, progress, now);
  return known
    ? { name: 'prove', credentials: paths.flatMap(({ needs }) => needs) }
    : { name: 'identify' };
}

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
