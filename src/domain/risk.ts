import type { Account } from './account.ts';
import { type AddressList, leastDistance, type Place } from './place.ts';
import { type Policy, tierOf } from './policy.ts';
import { DAY, HOUR, type Instant } from './time.ts';

export type RiskReason =
  | 'new_device'
  | 'new_country'
  | 'new_network'
  | 'impossible_travel'
  | AddressList
  | 'campaign'
  | 'recent_failures'
  | 'breached_password'
  | 'privileged'
  | 'recent_change';

export interface RiskPolicy {
  mode: 'enforce' | 'observe';
  medium_from: number;
  high_from: number;
  known_device_credit: number;
  device_lifetime: number;
  points: Record<RiskReason, number>;
}

export interface Risk {
  score: number;
  band: 'low' | 'medium' | 'high';
  reasons: RiskReason[];
}

export interface Signals {
  knownDevice: boolean;
  place: Place;
  campaign: boolean;
  /** Of this account, within the last hour. */
  failures: number;
  breachedPassword: boolean;
}

const MANY_FAILURES = 5;
/** An airliner, and a distance below which the databases are too often wrong. */
const FASTEST_KM_PER_HOUR = 1000;
const NEAR_KM = 500;

function travelledImpossibly({ habits }: Account, { position }: Place, now: Instant): boolean {
  if (!position || !habits?.last.position) return false;
  const distance = leastDistance(habits.last.position, position);
  return distance > NEAR_KM && distance > (FASTEST_KM_PER_HOUR * (now - habits.last.at)) / HOUR;
}

/** Credentials that came with the account are no change. */
const changedLately = ({ credentials, recoveredAt = 0 }: Account, now: Instant) =>
  now - recoveredAt < DAY ||
  credentials.some(
    ({ createdAt }) =>
      now - createdAt < DAY && createdAt > (credentials[0]?.createdAt ?? now) + HOUR,
  );

/** Missing data is no signal: nothing is new to an account that has no history of it. */
export function assessRisk(account: Account, signals: Signals, policy: Policy, now: Instant): Risk {
  const { habits } = account;
  const { place, knownDevice } = signals;
  const unseen = <T>(value: T | undefined, seen: T[] = []) =>
    value !== undefined && seen.length > 0 && !seen.includes(value);
  const present: Record<RiskReason, boolean> = {
    new_device: habits !== undefined && !knownDevice,
    new_country: unseen(place.country, habits?.countries),
    new_network: unseen(place.asn, habits?.networks),
    impossible_travel: travelledImpossibly(account, place, now),
    tor: place.lists.includes('tor'),
    vpn: place.lists.includes('vpn'),
    proxy: place.lists.includes('proxy'),
    // Strangers cause these two, and must not be able to trouble the owner's own devices.
    campaign: signals.campaign && !knownDevice,
    recent_failures: signals.failures >= MANY_FAILURES && !knownDevice,
    breached_password: signals.breachedPassword,
    privileged: tierOf(account, policy) === 'privileged',
    recent_change: changedLately(account, now),
  };

  const { points, known_device_credit, medium_from, high_from } = policy.risk;
  const reasons = (Object.keys(present) as RiskReason[]).filter((reason) => present[reason]);
  const total = reasons.reduce((sum, reason) => sum + points[reason], 0);
  const score = Math.max(0, total - (knownDevice ? known_device_credit : 0));
  return {
    score,
    band: score >= high_from ? 'high' : score >= medium_from ? 'medium' : 'low',
    reasons,
  };
}
