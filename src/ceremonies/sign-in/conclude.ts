import { randomId, randomToken } from '../../crypto/random.ts';
import type { Account } from '../../domain/account.ts';
import { afterProof, afterSignIn } from '../../domain/after-sign-in.ts';
import { type Evidence, earnedAt } from '../../domain/assurance.ts';
import type { Attempt } from '../../domain/attempt.ts';
import type { EventDraft } from '../../domain/events.ts';
import {
  gatheredEvidence,
  mergeEvidence,
  nextStep,
  type Situation,
  usableSession,
} from '../../domain/next-step.ts';
import { tierOf } from '../../domain/policy.ts';
import { decayTime, type Session } from '../../domain/session.ts';
import type { Instant } from '../../domain/time.ts';
import type { Write } from '../../storage/port.ts';
import { insert, put, remove, replace } from '../../storage/writes.ts';
import type { Decision } from '../decision.ts';
import { keepingApps } from '../logout.ts';
import type { Services } from '../services.ts';
import { currentAttempt, type Progress, situationOf } from './progress.ts';

export interface Advance {
  /** A new cookie, present only when the session began or its level rose. */
  session?: { cookie: string; expiresAt: Instant };
  recoveryCodes?: string[];
}

/** What a ceremony has established, and what it wants committed with it. */
export interface Proven extends Pick<Attempt, 'mailboxProven' | 'invited'> {
  account: Account;
  evidence: Evidence[];
  writes?: Write[];
  events?: EventDraft[];
  recoveryCodes?: string[];
}

const describe = (used: Evidence | undefined) => ({
  method: used?.method,
  credential_id: used?.credentialId,
  user_verified: used?.method === 'passkey' ? used.userVerified : undefined,
});

/**
 * Draws a session's secrets, and gives the decision that every proof ends in: note the evidence or,
 * if nothing more is needed, open the session. No other code makes one.
 */
export function prepareConclusion(services: Services) {
  const cookie = randomToken();
  const newId = randomId();
  const { policy, keyring } = services;

  function sessionFor(situation: Situation, account: Account, { visitor }: Progress): Session {
    const { now } = situation;
    const evidence = gatheredEvidence(situation, account);
    const createdAt = usableSession(situation)?.createdAt ?? now;
    return {
      id: situation.session?.id ?? newId,
      cookieHash: keyring.digest('session', cookie),
      subject: account.id,
      sessionEpoch: account.sessionEpoch,
      policyEpoch: policy.epoch,
      evidence,
      createdAt,
      lastSeenAt: now,
      decaysAt: decayTime(earnedAt(evidence), policy, now),
      expiresAt: createdAt + policy.tiers[tierOf(account, policy)].session_lifetime,
      sourceIp: visitor.sourceIp,
      userAgent: visitor.userAgent,
    };
  }

  return (progress: Progress, proven: Proven, now: Instant): Decision<Advance> => {
    const { evidence, recoveryCodes } = proven;
    const account = afterProof(proven.account, evidence, policy, now);
    const earlier = currentAttempt(services, progress, account, now);
    const attempt: Attempt = {
      ...earlier,
      evidence: mergeEvidence(earlier.evidence, evidence),
      mailboxProven: earlier.mailboxProven || proven.mailboxProven,
      invited: earlier.invited || proven.invited,
    };
    const situation = { ...situationOf(services, progress, account, now), attempt };
    const step = nextStep(situation);
    const steppingUp = usableSession(situation) !== undefined;

    const used = describe(evidence.at(-1));
    const first = earlier.evidence.length === 0 && !steppingUp && !progress.flow.recovery;
    const events: EventDraft[] = [
      ...(proven.events ?? []),
      { event_type: first ? 'auth.login.started' : 'auth.mfa.succeeded', ...used },
    ];
    const writes = [...(proven.writes ?? [])];
    if (step.name !== 'done' || progress.flow.recovery) {
      writes.push(put('attempt', progress.attempt, attempt));
      return { ok: true, value: { recoveryCodes }, account, writes, events };
    }

    const session = sessionFor(situation, account, progress);
    const outcome = steppingUp ? 'auth.step_up.completed' : 'auth.login.succeeded';
    events.push({ event_type: outcome, ...used, sessionId: session.id, reason: step.level });
    const settled = afterSignIn(account, session.evidence, attempt.evidence, now);
    for (const { kind } of settled.cancelled)
      events.push({ event_type: 'auth.recovery.cancelled', reason: `${kind}, by sign-in` });
    if (progress.attempt) writes.push(remove('attempt', progress.attempt));

    const previous = progress.signedIn?.session;
    const ends = previous && previous.id !== session.id ? [previous] : [];
    if (previous?.id === session.id) {
      writes.push(replace('session', previous, keepingApps(previous, session)));
    } else {
      writes.push(insert('session', session));
      events.push({ event_type: 'auth.session.created', sessionId: session.id });
    }
    for (const { subject, id } of ends) {
      events.push({
        event_type: 'auth.session.revoked',
        subject_id: subject,
        sessionId: id,
        reason: 'another_account_signed_in',
      });
    }
    const value = { session: { cookie, expiresAt: session.expiresAt }, recoveryCodes };
    return { ok: true, value, account: settled.account, writes, ends, events };
  };
}
