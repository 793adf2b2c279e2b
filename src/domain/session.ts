import { type Account, isOpen } from './account.ts';
import { type Evidence, earnedAt, type Level, levelOf } from './assurance.ts';
import { isActive } from './credential.ts';
import { type Policy, tierOf } from './policy.ts';
import type { Risk } from './risk.ts';
import { type Instant, MINUTE } from './time.ts';

/** The only authority on who is signed in. The protocol library sees a projection of it. */
export interface Session {
  /** The `sid` claim. It lasts through step-ups, so that apps can follow the session. */
  id: string;
  /** Keyed hash of the cookie, which changes at each sign-in and step-up. */
  cookieHash: string;
  subject: string;
  sessionEpoch: number;
  policyEpoch: number;
  evidence: Evidence[];
  createdAt: Instant;
  lastSeenAt: Instant;
  /** After this the level is `aal1`. Activity postpones it, but never brings the level back. */
  decaysAt: Instant;
  expiresAt: Instant;
  deviceId?: string;
  risk?: Risk;
  sourceIp?: string;
  userAgent?: string;
  /** The apps to tell when it ends, and when to look at it again, and the level that they last heard. */
  logout?: { clients: string[]; checkAt: Instant; level?: Level };
}

/** Activity is recorded no finer than this, so that most requests write nothing. */
const ACTIVITY_RESOLUTION = MINUTE;

/** When the session runs out, unless it is used before then. */
export function endOf(session: Session, account: Account, policy: Policy): Instant {
  const tier = policy.tiers[tierOf(account, policy)];
  return Math.min(
    session.createdAt + tier.session_lifetime,
    session.lastSeenAt + tier.session_idle,
  );
}

/** False once everything issued so far, to this account or to everybody, has been revoked. */
export const isCurrent = (
  issued: { sessionEpoch: number; policyEpoch: number },
  account: Account,
  policy: Policy,
) =>
  isOpen(account) &&
  issued.sessionEpoch === account.sessionEpoch &&
  issued.policyEpoch >= policy.epoch;

export const isLive = (session: Session, account: Account, policy: Policy, now: Instant) =>
  isCurrent(session, account, policy) && now < endOf(session, account, policy);

/** Evidence stops counting when its credential is no longer active. */
export const stillValid = (evidence: readonly Evidence[], account: Account) =>
  evidence.filter(({ credentialId }) =>
    account.credentials.some((held) => held.id === credentialId && isActive(held)),
  );

/** The evidence that a step-up may build on. Of a decayed session, only the password remains. */
export function standingEvidence(session: Session, account: Account, now: Instant): Evidence[] {
  const valid = stillValid(session.evidence, account);
  return now < session.decaysAt ? valid : valid.filter(({ method }) => method === 'password');
}

export const currentLevel = (session: Session, account: Account, now: Instant): Level =>
  levelOf(standingEvidence(session, account, now)) ?? 'aal1';

export function decayTime(provedAt: Instant, policy: Policy, now: Instant): Instant {
  const { level_lifetime, level_idle } = policy.assurance;
  return Math.min(provedAt + level_lifetime, now + level_idle);
}

/** The session after a visit, or nothing when the visit is too soon to be worth a write. */
export function visited(session: Session, policy: Policy, now: Instant): Session | undefined {
  if (now - session.lastSeenAt < ACTIVITY_RESOLUTION) return undefined;
  const decayed = now >= session.decaysAt;
  const decaysAt = decayed ? session.decaysAt : decayTime(earnedAt(session.evidence), policy, now);
  return { ...session, lastSeenAt: now, decaysAt };
}
