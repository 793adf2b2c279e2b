import type { Account } from '../../domain/account.ts';
import { afterProof } from '../../domain/after-sign-in.ts';
import type { Evidence } from '../../domain/assurance.ts';
import type { Attempt } from '../../domain/attempt.ts';
import { madeWith } from '../../domain/dispute.ts';
import type { EventDraft } from '../../domain/events.ts';
import { mergeEvidence, nextStep, type Step, usableSession } from '../../domain/next-step.ts';
import type { Policy } from '../../domain/policy.ts';
import { assessRisk, type Risk } from '../../domain/risk.ts';
import { typedBreachedPassword } from '../../domain/risk-step.ts';
import type { Session } from '../../domain/session.ts';
import type { Instant } from '../../domain/time.ts';
import type { Write } from '../../storage/port.ts';
import { put } from '../../storage/writes.ts';
import { campaignsAt } from '../campaigns.ts';
import type { Decision } from '../decision.ts';
import { knownDevice, provesMailbox } from '../devices.ts';
import type { Services } from '../services.ts';
import { describeUse, prepareSession } from './open-session.ts';
import { currentAttempt, type Progress, situationOf } from './progress.ts';

export interface Cookie {
  cookie: string;
  expiresAt: Instant;
}

export interface Advance {
  /** A new cookie, present only when the session began or its level rose. */
  session?: Cookie;
  device?: Cookie;
  /** Whom the new cookie stands for, as committed. */
  signedIn?: { account: Account; session: Session };
  recoveryCodes?: string[];
}

/** What a ceremony has established, and what it wants committed with it. */
export interface Proven extends Pick<Attempt, 'mailboxProven' | 'invited'> {
  account: Account;
  evidence: Evidence[];
  /** The account's recent failures, where the ceremony has looked. */
  failures?: number;
  writes?: Write[];
  events?: EventDraft[];
  recoveryCodes?: string[];
}

function riskOf(
  services: Services,
  { visitor }: Progress,
  proven: Proven,
  attempt: Attempt,
  now: Instant,
): Risk {
  const signals = {
    knownDevice: knownDevice(services, visitor, proven.account) !== undefined,
    place: services.network.locate(visitor.sourceIp),
    campaign: campaignsAt(services, visitor).length > 0,
    failures: proven.failures ?? 0,
    breachedPassword: typedBreachedPassword(proven.account, attempt),
  };
  const risk = assessRisk(proven.account, signals, services.policy, now);
  // Moving to a quieter address between two steps takes nothing off.
  return attempt.risk && attempt.risk.score >= risk.score ? attempt.risk : risk;
}

/** True if a high risk leaves nothing but a verified passkey or the mailbox. */
function stopsForRisk(step: Step, { mailboxProven }: Attempt, { risk }: Policy): boolean {
  if (risk.mode !== 'enforce' || mailboxProven) return false;
  return step.name === 'confirm_mailbox'
    ? step.because === 'high_risk'
    : step.name === 'prove' && step.credentials.every(({ type }) => type === 'passkey');
}

/** Gives the decision that every proof ends in: note the evidence or, if that was all, open the session. */
export function prepareConclusion(services: Services) {
  const openSession = prepareSession(services);

  return (progress: Progress, proven: Proven, now: Instant): Decision<Advance> => {
    const { evidence, recoveryCodes } = proven;
    const account = afterProof(proven.account, evidence, services.policy, now);
    const earlier = currentAttempt(services, progress, account, now);
    const attempt: Attempt = {
      ...earlier,
      evidence: mergeEvidence(earlier.evidence, evidence),
      mailedCode: proven.mailboxProven ? undefined : earlier.mailedCode,
      smsCode: evidence.some(({ method }) => method === 'sms') ? undefined : earlier.smsCode,
      mailboxProven:
        earlier.mailboxProven || proven.mailboxProven || provesMailbox(progress.link, account),
      invited: earlier.invited || proven.invited,
    };
    const situation = { ...situationOf(services, progress, account, now), attempt };
    // Risk is about who is arriving. A browser that holds the account's session has arrived.
    const arriving =
      !situation.session && !progress.flow.recovery && progress.account?.id === account.id;
    if (arriving) attempt.risk = riskOf(services, progress, proven, attempt, now);
    const step = nextStep(situation);

    const events = [...(proven.events ?? [])];
    const used = describeUse(attempt);
    const first =
      earlier.evidence.length === 0 && !usableSession(situation) && !progress.flow.recovery;
    if (evidence.length > 0)
      events.push({ event_type: first ? 'auth.login.started' : 'auth.mfa.succeeded', ...used });
    const band = attempt.risk?.band ?? 'low';
    const raised = band !== 'low' && band !== earlier.risk?.band;
    if (raised) events.push({ event_type: 'auth.risk.raised', ...used, reason: band });

    const common = { ok: true, madeWith: madeWith(attempt.evidence) } as const;
    const writes = proven.writes ?? [];
    if (step.name !== 'done' || progress.flow.recovery) {
      const blocked = raised && band === 'high' && stopsForRisk(step, attempt, services.policy);
      if (blocked) events.push({ event_type: 'auth.login.blocked', ...used });
      const noted = put('attempt', progress.attempt, attempt);
      return { ...common, value: { recoveryCodes }, account, writes: [...writes, noted], events };
    }

    const opened = openSession(progress, { ...situation, account }, step.level);
    return {
      ...common,
      ...opened,
      value: { ...opened.value, recoveryCodes },
      writes: [...writes, ...opened.writes],
      events: [...events, ...opened.events],
    };
  };
}
