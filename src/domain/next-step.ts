import type { Account } from './account.ts';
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
import type { Credential, Method } from './credential.ts';
import { type Demand, levelNamed } from './demand.ts';
import { minimumLevel, type Policy, tierOf } from './policy.ts';
import { activeException, isRestricted, lacksBoundKey } from './privilege.ts';
import { freezingRequest } from './recovery-request.ts';
import { canBeMailed, riskStep, typedBreachedPassword } from './risk-step.ts';
import { type Session, standingEvidence, stillValid } from './session.ts';
import type { Instant } from './time.ts';

/** All that is known about one person's sign-in. `session` and `attempt` are this account's. */
export interface Situation {
  account?: Account;
  session?: Session;
  attempt?: Attempt;
  /** An administrator's link permits this account to enrol. */
  vouched?: boolean;
  demand: Demand;
  policy: Policy;
  now: Instant;
}

export type Step =
  | { name: 'identify' }
  | { name: 'prove'; credentials: Credential[] }
  /** Before enrolling a factor, or for a risk. `credentials` would do instead. */
  | {
      name: 'confirm_mailbox';
      because: 'aal2' | 'passkey' | 'risk' | 'high_risk';
      credentials: Credential[];
    }
  | { name: 'change_password' }
  | { name: 'enrol'; level: Level; deviceBound: boolean }
  /** `cause` says whether the asker wants too much, or the account cannot sign in at all. */
  | { name: 'unmet'; level: Level; cause: 'demand' | 'account' | 'frozen' }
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

/**
 * A privileged account has no use for recovery codes, nor for SMS without an exception record. Once
 * that has ended, SMS leads only to the enrolment of a key.
 */
function counts({ policy, now }: Situation, account: Account, method: Method): boolean {
  if (tierOf(account, policy) === 'standard') return true;
  if (method !== 'sms') return method !== 'recovery_code';
  const lapsed = account.exception !== undefined && lacksBoundKey(account, policy, now);
  return lapsed || activeException(account, now) !== undefined;
}

export function gatheredEvidence(situation: Situation, account: Account): Evidence[] {
  const session = usableSession(situation);
  return mergeEvidence(
    session ? standingEvidence(session, account, situation.now) : [],
    stillValid(situation.attempt?.evidence ?? [], account),
  ).filter(({ method }) => counts(situation, account, method));
}

/** What the account's tier, groups and own choice need, whoever asks. */
function accountLevel(situation: Situation, account: Account): Level {
  const { policy, now } = situation;
  const graceUsed = now - (account.graceStartedAt ?? now);
  // Grace excuses only what the account lacks: it must use as much of the level as it holds.
  const held = weakest(minimumLevel(account, policy, now), heldLevel(account) ?? 'aal1');
  const twoStep = hasTwoStep(account) && !usableSession(situation) ? 'aal2' : undefined;
  // Only a second factor gets through a freeze, and using it cancels the request behind it.
  const frozen = freezingRequest(account, now) && 'aal2';
  return strongest(minimumLevel(account, policy, now, graceUsed), held, twoStep, frozen);
}

const askFor = (situation: Situation, account: Account, evidence: Evidence[], level: Level) =>
  credentialsTowards(account, evidence, level).filter(({ type }) =>
    counts(situation, account, type),
  );

function demandedLevel({ demand, policy }: Situation, account: Account): Level {
  const listed = (demand.anyOf ?? []).flatMap((name) => levelNamed(name, policy) ?? []);
  const critical = demand.critical && criticalLevel(account, demand.critical);
  return strongest(weakest(...listed), demand.minimum, critical);
}

/** The one function that decides what a sign-in does next. Steps never jump to one another. */
export function nextStep(situation: Situation): Step {
  const { account, attempt, demand, policy, now } = situation;
  const session = usableSession(situation);
  const named = attempt || session || (situation.session && demand.critical);
  if (!account || !named) return { name: 'identify' };

  const evidence = gatheredEvidence(situation, account);
  // A session is worth `aal1` after its evidence has lapsed, but never for a critical action.
  const level = levelOf(evidence) ?? (session && !demand.critical ? 'aal1' : undefined);
  if (!level && !demand.critical) return { name: 'identify' };

  const own = accountLevel(situation, account);
  const demanded = demandedLevel(situation, account);
  const needed = strongest(own, demanded);
  const frozen = freezingRequest(account, now);
  if (frozen?.credentialsDisputed) return { name: 'unmet', level: needed, cause: 'frozen' };
  // A factor that a recovery has just added has yet to earn an app's full trust.
  const ceiling = demand.forApp && isRestricted(account, now) ? 'aal2' : 'phrh';
  if (!satisfies(ceiling, demanded)) return { name: 'unmet', level: demanded, cause: 'demand' };

  const forRisk =
    attempt &&
    riskStep({ account, attempt, policy }, evidence, askFor(situation, account, evidence, 'aal2'));
  const credentials = satisfies(level, needed) ? [] : askFor(situation, account, evidence, needed);
  // A high risk comes first, so that it stands between a stolen password and guesses at a code.
  if (forRisk && (credentials.length === 0 || forRisk.name === 'confirm_mailbox')) return forRisk;
  if (credentials.length > 0) return { name: 'prove', credentials };

  const needsKey = lacksBoundKey(account, policy, now);
  if (level && satisfies(level, needed) && !needsKey) {
    const breached = attempt && typedBreachedPassword(account, attempt);
    return breached
      ? { name: 'change_password' }
      : { name: 'done', level: weakest(level, ceiling) };
  }
  if (frozen) return { name: 'unmet', level: needed, cause: 'frozen' };

  const canSignIn =
    !needsKey && (satisfies(level, own) || askFor(situation, account, evidence, own).length > 0);
  const lacking = needsKey || !satisfies(heldLevel(account), needed);
  const enrolment = lacking ? enrolmentStep(situation, account, needed, needsKey) : undefined;
  return enrolment ?? { name: 'unmet', level: needed, cause: canSignIn ? 'demand' : 'account' };
}

/** What, besides its best proof, an account needs before it may enrol in the middle of a sign-in. */
function leaveToEnrol(situation: Situation, account: Account): 'given' | 'by_mail' | undefined {
  const { attempt, vouched, demand, policy, now } = situation;
  if (vouched || attempt?.invited) return 'given';
  if (tierOf(account, policy) === 'privileged') {
    // Mail never leads here. The end of an exception does, so that it locks nobody out.
    const lapsed = account.exception && !activeException(account, now);
    return lapsed && satisfies(heldLevel(account), 'aal2') ? 'given' : undefined;
  }
  if (!demand.mayEnrol) return undefined;
  if (attempt?.mailboxProven) return 'given';
  return canBeMailed(account, policy) ? 'by_mail' : undefined;
}

function enrolmentStep(
  situation: Situation,
  account: Account,
  level: Level,
  deviceBound: boolean,
): Step | undefined {
  const { policy, now } = situation;
  const { conveyance } = policy.tiers[tierOf(account, policy)].attestation;
  const leave = leaveToEnrol(situation, account);
  const attainable = level !== 'phrh' || (conveyance !== 'none' && policy.trustsAttestation);
  if (!leave || !attainable) return undefined;

  const best = criticalLevel(account, 'factors');
  const since = now - policy.assurance.critical_action_age;
  const recent = gatheredEvidence(situation, account).filter(({ at }) => at > since);
  if (satisfies(levelOf(recent), best)) {
    return leave === 'given'
      ? { name: 'enrol', level, deviceBound }
      : {
          name: 'confirm_mailbox',
          because: level === 'aal2' ? 'aal2' : 'passkey',
          credentials: [],
        };
  }
  const credentials = askFor(situation, account, recent, best);
  return credentials.length > 0 ? { name: 'prove', credentials } : undefined;
}
