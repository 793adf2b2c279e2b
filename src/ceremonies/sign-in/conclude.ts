import { randomId, randomToken } from '../../crypto/random.ts';
import type { Account } from '../../domain/account.ts';
import { type Evidence, earnedAt, satisfies } from '../../domain/assurance.ts';
import type { Attempt } from '../../domain/attempt.ts';
import { heldLevel } from '../../domain/capability.ts';
import type { EventDraft } from '../../domain/events.ts';
import {
  gatheredEvidence,
  mergeEvidence,
  nextStep,
  type Situation,
  usableSession,
} from '../../domain/next-step.ts';
import { minimumLevel, tierOf } from '../../domain/policy.ts';
import { decayTime, type Session } from '../../domain/session.ts';
import type { Instant } from '../../domain/time.ts';
import type { Write } from '../../storage/port.ts';
import { insert, put, remove, replace } from '../../storage/writes.ts';
import type { Decision } from '../decision.ts';
import type { Services } from '../services.ts';
import { currentAttempt, type Progress, situationOf } from './progress.ts';

export interface Advance {
  /** A new cookie, present only when the session began or its level rose. */
  session?: { cookie: string; expiresAt: Instant };
  recoveryCodes?: string[];
}

/** What a ceremony has established, and what it wants committed with it. */
export interface Proven {
  account: Account;
  evidence: Evidence;
  mailboxProven?: boolean;
  writes?: Write[];
  events?: EventDraft[];
  recoveryCodes?: string[];
}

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
    const account = afterUse(services, proven, now);
    const earlier = currentAttempt(services, progress, account, now);
    const attempt: Attempt = {
      ...earlier,
      evidence: mergeEvidence(earlier.evidence, [evidence]),
      mailboxProven: earlier.mailboxProven || proven.mailboxProven,
    };
    const situation = { ...situationOf(services, progress, account, now), attempt };
    const step = nextStep(situation);
    const steppingUp = usableSession(situation) !== undefined;

    const used = {
      method: evidence.method,
      credential_id: evidence.credentialId,
      user_verified: evidence.method === 'passkey' ? evidence.userVerified : undefined,
    };
    const first = earlier.evidence.length === 0 && !steppingUp;
    const events: EventDraft[] = [
      ...(proven.events ?? []),
      { event_type: first ? 'auth.login.started' : 'auth.mfa.succeeded', ...used },
    ];
    const writes = [...(proven.writes ?? [])];
    if (step.name !== 'done') {
      writes.push(put('attempt', progress.attempt, attempt));
      return { ok: true, value: { recoveryCodes }, account, writes, events };
    }

    const session = sessionFor(situation, account, progress);
    const previous = progress.signedIn?.session;
    const outcome = steppingUp ? 'auth.step_up.completed' : 'auth.login.succeeded';
    events.push({ event_type: outcome, ...used, sessionId: session.id, reason: step.level });
    if (progress.attempt) writes.push(remove('attempt', progress.attempt));
    if (previous?.id === session.id) {
      writes.push(replace('session', previous, session));
    } else {
      writes.push(insert('session', session));
      events.push({ event_type: 'auth.session.created', sessionId: session.id });
    }
    if (previous && previous.id !== session.id) {
      writes.push(remove('session', previous));
      events.push({
        event_type: 'auth.session.revoked',
        subject_id: previous.subject,
        sessionId: previous.id,
        reason: 'another_account_signed_in',
      });
    }
    const value = { session: { cookie, expiresAt: session.expiresAt }, recoveryCodes };
    return { ok: true, value, account, writes, events };
  };
}

function afterUse({ policy }: Services, { account, evidence }: Proven, now: Instant): Account {
  const short = !satisfies(heldLevel(account), minimumLevel(account, policy));
  return {
    ...account,
    graceStartedAt: short ? (account.graceStartedAt ?? now) : undefined,
    credentials: account.credentials.map((held) =>
      held.id === evidence.credentialId ? { ...held, lastUsedAt: now } : held,
    ),
  };
}
