import type { Account } from './account.ts';
import { earnedAt, type Level, satisfies } from './assurance.ts';
import { heldLevel, holds } from './capability.ts';
import { ownDemand } from './demand.ts';
import type { Flow } from './flow.ts';
import { nextStep } from './next-step.ts';
import { graceEnd, minimumLevel, type Policy } from './policy.ts';
import type { Session } from './session.ts';
import type { Instant } from './time.ts';

/** Something that a person who has just signed in may do now, or skip. */
export type Offer = { name: 'passkey' } | { name: 'required_soon'; level: Level; by: Instant };

export function offerAfterSignIn(
  { account, session }: { account: Account; session: Session },
  flow: Flow,
  policy: Policy,
  now: Instant,
): Offer | undefined {
  const { askedAt, critical } = flow.demand;
  const offeredAt = account.offeredAt ?? Number.NEGATIVE_INFINITY;
  if (critical || earnedAt(session.evidence) < askedAt || offeredAt >= askedAt) return undefined;

  const demand = ownDemand('factors', policy, now);
  if (nextStep({ account, session, demand, policy, now }).name !== 'done') return undefined;

  const level = minimumLevel(account, policy, now);
  if (!satisfies(heldLevel(account), level)) {
    return { name: 'required_soon', level, by: graceEnd(account, policy, heldLevel(account), now) };
  }
  const due = now - offeredAt >= policy.passkeys.offer_interval;
  return flow.passkeysWork && due && !holds(account, 'passkey') ? { name: 'passkey' } : undefined;
}
