import { randomToken } from '../crypto/random.ts';
import type { Account } from '../domain/account.ts';
import type { Visitor } from '../domain/caller.ts';
import { knownDevices } from '../domain/habits.ts';
import type { Link } from '../domain/link.ts';
import type { Services } from './services.ts';

/** The browser's cookie if we signed it, and otherwise a new one. It serves every account used there. */
export function deviceCookieFor({ keyring }: Services, { deviceCookie = '' }: Visitor): string {
  const [name = '', signature = ''] = deviceCookie.split('.');
  if (keyring.matches('device', `cookie:${name}`, signature)) return `${name}.${signature}`;
  const fresh = randomToken();
  return `${fresh}.${keyring.digest('device', `cookie:${fresh}`)}`;
}

export const deviceId = ({ keyring }: Services, account: Account, cookie: string) =>
  keyring.digest('device', `${account.id}:${cookie}`).slice(0, 22);

export function knownDevice(
  services: Services,
  { deviceCookie }: Visitor,
  account: Account | undefined,
) {
  if (!deviceCookie || !account) return undefined;
  const id = deviceId(services, account, deviceCookie);
  return knownDevices(account, services.policy.risk.device_lifetime, services.clock.now()).find(
    (device) => device.id === id,
  );
}

export const provesMailbox = (link: Link | undefined, account: Account | undefined) =>
  (link?.purpose === 'sign_in' || link?.purpose === 'recovery') &&
  account !== undefined &&
  link.account?.subject === account.id;

/** The owner's own budget of tries, which a stranger's guesses cannot spend. */
export function ownBudget(
  services: Services,
  visitor: Visitor,
  account: Account | undefined,
  link: Link | undefined,
) {
  const device = knownDevice(services, visitor, account)?.id;
  if (provesMailbox(link, account)) return { budget: 'link' as const, device };
  return { budget: device ? ('device' as const) : undefined, device };
}
