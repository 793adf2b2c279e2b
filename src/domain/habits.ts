import type { Account } from './account.ts';
import type { Place, Position } from './place.ts';
import type { Duration, Instant } from './time.ts';

/** A browser that has completed a sign-in. It earns a budget of its own, and is never a factor. */
export interface KnownDevice {
  /** A keyed hash of its cookie and the account, so it differs between accounts. */
  id: string;
  /** Whatever ends all of the account's sessions forgets its devices too. */
  sessionEpoch: number;
  lastSeenAt: Instant;
  userAgent: string;
}

/** Where and on what the account has signed in. Absent until the first time. */
export interface Habits {
  devices: KnownDevice[];
  countries: string[];
  networks: number[];
  last: { at: Instant; position?: Position };
}

const REMEMBERED = 20;

export const knownDevices = (account: Account, lifetime: Duration, now: Instant) =>
  (account.habits?.devices ?? []).filter(
    ({ sessionEpoch, lastSeenAt }) =>
      sessionEpoch === account.sessionEpoch && now < lastSeenAt + lifetime,
  );

export function withDevices(
  account: Account,
  change: (devices: KnownDevice[]) => KnownDevice[],
): Account {
  const { habits } = account;
  return habits ? { ...account, habits: { ...habits, devices: change(habits.devices) } } : account;
}

export function afterVisit(
  account: Account,
  device: Pick<KnownDevice, 'id' | 'userAgent'>,
  place: Place,
  now: Instant,
): Account {
  const { devices = [], countries = [], networks = [] } = account.habits ?? {};
  const latest = <T>(value: T | undefined, earlier: T[]) =>
    [...new Set(value === undefined ? earlier : [value, ...earlier])].slice(0, REMEMBERED);
  const others = devices.filter(
    ({ id, sessionEpoch }) => id !== device.id && sessionEpoch === account.sessionEpoch,
  );
  const habits = {
    devices: latest({ ...device, sessionEpoch: account.sessionEpoch, lastSeenAt: now }, others),
    countries: latest(place.country, countries),
    networks: latest(place.asn, networks),
    last: { at: now, position: place.position },
  };
  return { ...account, habits };
}
