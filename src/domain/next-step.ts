import { type Account, verifiedAddresses } from './account.ts';
import {
  type Evidence,
  earnedAt,
  type Level,
  levelOf,
  satisfies,
  strongest,
  weakest,
} from './assurance.ts';
import type { Attempt } from './attempt.ts';
import { credentialsTowards, criticalLevel, hasTwoStep, heldLevel } from './capability.ts';
import type { Credential } from './credential.ts';
import { type Demand, levelNamed } from './demand.ts';
import { minimumLevel, type Policy, tierOf } from './policy.ts';
import { type Session, standingEvidence, stillValid } from './session.ts';
import type { Instant } from './time.ts';

/** All that is known about one person's sign-in. `session` and `attempt` are this account's. */
export interface Situation {
  account?: Account;
  session?: Session;
  attempt?: Attempt;
  demand: Demand;
  policy: Policy;
  now: Instant;
}

export type Step =
  | { name: 'identify' }
  | { name: 'prove'; credentials: Credential[] }
  | { name: 'confirm_mailbox'; level: Level }
  | { name: 'enrol'; level: Level }
  /** `cause` says whether the asker wants too much, or the account cannot sign in at all. */
  | { name: 'unmet'; level: Level; cause: 'demand' | 'account' }
  | { name: 'done'; level: Level };

/** Later evidence replaces earlier evidence of the same method. */
export const mergeEvidence = (earlier: readonly Evidence[], later: readonly Evidence[]) => [
  ...earlier.filter((old) => !later.some(({ method }) => method === old.method)),
  ...later,
];

/** The session, if this sign-in may build on it. A stale one gives nothing, not even in part. */
export function usableSession({ session, demand }: Situation): Session | undefined {
  if (!session) return undefined;
  const { freshSince = Number.NEGATIVE_INFINITY, subject = session.subject } = demand;
  // Somebody else who has just signed in is the asker's to refuse. Asking again would loop.
  const wanted = subject === session.subject || earnedAt(session.evidence) > demand.askedAt;
  return wanted && session.evidence.every(({ at }) => at > freshSince) ? session : undefined;
}

export function gatheredEvidence(situation: Situation, account: Account): Evidence[] {
  const session = usableSession(situation);
  return mergeEvidence(
    session ? standingEvidence(session, account, situation.now) : [],
    stillValid(situation.attempt?.evidence ?? [], account),
  );
}

/** What the account's tier, groups and own choice need, whoever asks. */
function accountLevel(situation: Situation, account: Account): Level {
  const { policy, now } = situation;
  const graceUsed = now - (account.graceStartedAt ?? now);
  // Grace excuses only what the account lacks: it must use as much of the level as it holds.
  const held = weakest(minimumLevel(account, policy), heldLevel(account) ?? 'aal1');
  const twoStep = hasTwoStep(account) && !usableSession(situation) ? 'aal2' : undefined;
  return strongest(minimumLevel(account, policy, graceUsed), held, twoStep);
}

function demandedLevel({ demand, policy }: Situation, account: Account): Level {
  const listed = (demand.anyOf ?? []).flatMap((name) => levelNamed(name, policy) ?? []);
  const critical = demand.critical && criticalLevel(account, demand.critical);
  return strongest(weakest(...listed), demand.minimum, critical);
}

/** The one function that decides what a sign-in does next. Steps never jump to one another. */
export function nextStep(situation: Situation): Step {
  const { account, attempt, demand } = situation;
  const session = usableSession(situation);
  const named = attempt || session || (situation.session && demand.critical);
  if (!account || !named) return { name: 'identify' };

  const evidence = gatheredEvidence(situation, account);
  const own = accountLevel(situation, account);
  const needed = strongest(own, demandedLevel(situation, account));
  const level = levelOf(evidence) ?? (session && 'aal1');
  if (level && satisfies(level, needed)) return { name: 'done', level };
  if (!level && !demand.critical) return { name: 'identify' };

  const credentials = credentialsTowards(account, evidence, needed);
  if (credentials.length > 0) return { name: 'prove', credentials };

  const canSignIn = satisfies(level, own) || credentialsTowards(account, evidence, own).length > 0;
  return (
    enrolmentStep(situation, account, needed) ?? {
      name: 'unmet',
      level: needed,
      cause: canSignIn ? 'demand' : 'account',
    }
  );
}

/** An account that holds nothing for the level may add it: its best proof, then its mailbox. */
function enrolmentStep(situation: Situation, account: Account, level: Level): Step | undefined {
  const { attempt, demand, policy, now } = situation;
  const tier = tierOf(account, policy);
  const attainable = level !== 'phrh' || policy.tiers[tier].attestation.conveyance !== 'none';
  const mailboxProven = attempt?.mailboxProven === true;
  const canProveMailbox = policy.mailAvailable && verifiedAddresses(account).length > 0;
  if (!demand.mayEnrol || tier === 'privileged' || !attainable) return undefined;
  if (satisfies(heldLevel(account), level) || !(mailboxProven || canProveMailbox)) return undefined;

  const best = criticalLevel(account, 'factors');
  const since = now - policy.assurance.critical_action_age;
  const recent = gatheredEvidence(situation, account).filter(({ at }) => at > since);
  if (satisfies(levelOf(recent), best)) {
    return { name: mailboxProven ? 'enrol' : 'confirm_mailbox', level };
  }
  const credentials = credentialsTowards(account, recent, best);
  return credentials.length > 0 ? { name: 'prove', credentials } : undefined;
}
