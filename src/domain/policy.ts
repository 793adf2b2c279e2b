import type { Account } from './account.ts';
import { type Level, satisfies, strongest, weakest } from './assurance.ts';
import type { Campaign } from './campaign.ts';
import type { RiskPolicy } from './risk.ts';
import type { Duration, Instant } from './time.ts';

export type Tier = 'standard' | 'privileged';

export interface AttestationPolicy {
  conveyance: 'none' | 'direct' | 'enterprise';
  /** Empty allows every model. Otherwise a key must be listed, and attested by a trusted root. */
  allowed_aaguids: string[];
}

export interface TierPolicy {
  minimum_acr: Level;
  session_lifetime: Duration;
  session_idle: Duration;
  attestation: AttestationPolicy;
}

export interface GroupPolicy {
  name: string;
  privileged: boolean;
  minimum_acr: Level;
  enrolment_grace: Duration;
}

/** The settings that the rules read, under the names that operators know them by. */
export interface Policy {
  /** There is an SMTP server, or trial mode writes mail to files. */
  mailAvailable: boolean;
  /** There are roots or metadata that an attestation could chain to. */
  trustsAttestation: boolean;
  /** Sessions and grants remember this number. Raising it signs everybody out. */
  epoch: number;
  campaigns: Campaign[];
  risk: RiskPolicy;
  tiers: Record<Tier, TierPolicy>;
  groups: GroupPolicy[];
  passkeys: { offer_interval: Duration };
  assurance: {
    aliases: Record<string, Level>;
    level_lifetime: Duration;
    level_idle: Duration;
    critical_action_age: Duration;
  };
}

const groupsOf = (account: Pick<Account, 'groups'>, policy: Policy) =>
  policy.groups.filter(({ name }) => account.groups.includes(name));

export const tierOf = (account: Pick<Account, 'groups' | 'role'>, policy: Policy): Tier =>
  account.role || groupsOf(account, policy).some((group) => group.privileged)
    ? 'privileged'
    : 'standard';

/**
 * The strictest minimum among the account's tier, as an exception may lower it, and its groups.
 * `graceUsed` leaves out each group whose grace period is longer than that.
 */
export function minimumLevel(
  account: Pick<Account, 'groups' | 'role' | 'exception'>,
  policy: Policy,
  now: Instant,
  graceUsed: Duration = Number.POSITIVE_INFINITY,
): Level {
  const { exception } = account;
  const ofTier = policy.tiers[tierOf(account, policy)].minimum_acr;
  const excused = exception && now < exception.until ? weakest(exception.level, ofTier) : ofTier;
  const binding = groupsOf(account, policy).filter((group) => group.enrolment_grace <= graceUsed);
  return strongest(excused, ...binding.map((group) => group.minimum_acr));
}

/** When the first group that asks for more than `held` stops waiting. */
export function graceEnd(account: Account, policy: Policy, held: Level | undefined, now: Instant) {
  const waiting = groupsOf(account, policy).filter((group) => !satisfies(held, group.minimum_acr));
  return (account.graceStartedAt ?? now) + Math.min(...waiting.map((g) => g.enrolment_grace));
}
