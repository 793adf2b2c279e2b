import { randomId, randomToken } from '../../crypto/random.ts';
import type { Account } from '../../domain/account.ts';
import { afterSignIn } from '../../domain/after-sign-in.ts';
import { earnedAt, type Level, levelOf, satisfies } from '../../domain/assurance.ts';
import type { Attempt } from '../../domain/attempt.ts';
import type { EventDraft } from '../../domain/events.ts';
import { afterVisit } from '../../domain/habits.ts';
import { gatheredEvidence, type Situation, usableSession } from '../../domain/next-step.ts';
import { tierOf } from '../../domain/policy.ts';
import { enforcedBand } from '../../domain/risk-step.ts';
import { decayTime, type Session } from '../../domain/session.ts';
import type { Write } from '../../storage/port.ts';
import { insert, remove, replace } from '../../storage/writes.ts';
import { deviceCookieFor, deviceId, knownDevice } from '../devices.ts';
import { keepingApps } from '../logout.ts';
import type { Services } from '../services.ts';
import type { Progress } from './progress.ts';

/** The latest proof and the risk, as audit events carry them. */
export function describeUse({ evidence, risk }: Attempt) {
  const used = evidence.at(-1);
  return {
    method: used?.method,
    credential_id: used?.credentialId,
    user_verified: used?.method === 'passkey' ? used.userVerified : undefined,
    risk_score: risk?.score,
    risk_reasons: risk?.reasons.join(' ') || undefined,
  };
}

type Finished = Situation & { account: Account; attempt: Attempt };

function eventsOf(
  services: Services,
  { visitor }: Progress,
  situation: Finished,
  session: Session,
  level: Level,
): EventDraft[] {
  const { account, attempt, policy } = situation;
  const about = { ...describeUse(attempt), sessionId: session.id };
  if (usableSession(situation))
    return [{ event_type: 'auth.step_up.completed', ...about, reason: level }];

  const events: EventDraft[] = [{ event_type: 'auth.login.succeeded', ...about, reason: level }];
  if (account.habits && !situation.session && !knownDevice(services, visitor, account)) {
    events.push({ event_type: 'auth.device.new', ...about });
  }
  const band = enforcedBand(account, attempt, policy);
  const met =
    attempt.mailboxProven || satisfies(levelOf(session.evidence), band === 'high' ? 'phr' : 'aal2');
  if (band !== 'low' && !met)
    events.push({ event_type: 'auth.risk.waived', ...about, reason: 'no_mail' });
  return events;
}

/** Draws a session's secrets. The function that comes back is the only code that makes a session. */
export function prepareSession(services: Services) {
  const cookie = randomToken();
  const newId = randomId();
  const { policy, keyring, network } = services;

  return (progress: Progress, situation: Finished, level: Level) => {
    const { visitor, link } = progress;
    const { account, attempt, now } = situation;
    const deviceCookie = deviceCookieFor(services, visitor);
    const device = { id: deviceId(services, account, deviceCookie), userAgent: visitor.userAgent };
    const evidence = gatheredEvidence(situation, account);
    const createdAt = usableSession(situation)?.createdAt ?? now;
    const session: Session = {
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
      deviceId: device.id,
      sourceIp: visitor.sourceIp,
      userAgent: visitor.userAgent,
      risk: attempt.risk ?? situation.session?.risk,
    };

    const events = eventsOf(services, progress, situation, session, level);
    const settled = afterSignIn(account, evidence, attempt.evidence, now);
    for (const { kind } of settled.cancelled)
      events.push({ event_type: 'auth.recovery.cancelled', reason: `${kind}, by sign-in` });

    const writes: Write[] = progress.attempt ? [remove('attempt', progress.attempt)] : [];
    if (link?.purpose === 'sign_in' && link.account?.subject === account.id)
      writes.push(remove('link', link));
    const previous = progress.signedIn?.session;
    if (previous?.id === session.id) {
      writes.push(replace('session', previous, keepingApps(previous, session)));
    } else {
      writes.push(insert('session', session));
      events.push({ event_type: 'auth.session.created', sessionId: session.id });
    }
    const ends = previous && previous.id !== session.id ? [previous] : [];
    for (const { subject, id } of ends) {
      events.push({
        event_type: 'auth.session.revoked',
        subject_id: subject,
        sessionId: id,
        reason: 'another_account_signed_in',
      });
    }

    const after = {
      ...afterVisit(settled.account, device, network.locate(visitor.sourceIp), now),
      language: account.language ?? visitor.locale,
    };
    return {
      value: {
        signedIn: { account: after, session },
        session: { cookie, expiresAt: session.expiresAt },
        device: { cookie: deviceCookie, expiresAt: now + policy.risk.device_lifetime },
      },
      account: after,
      writes,
      ends,
      events,
    };
  };
}
