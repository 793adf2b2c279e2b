import type { Account } from '../domain/account.ts';
import { satisfies } from '../domain/assurance.ts';
import { accept, type Outcome } from '../domain/outcome.ts';
import { minimumLevel } from '../domain/policy.ts';
import type { Services } from './services.ts';

type Holder = Pick<Account, 'addresses' | 'groups' | 'name' | 'username' | 'role' | 'exception'>;

/** Only policy earns the shorter minimum: an owner's own choice of two steps can be undone. */
export function minimumPasswordLength(
  { settings, policy, clock }: Services,
  holder: Holder,
): number {
  const twoFactors = satisfies(minimumLevel(holder, policy, clock.now(), 0), 'aal2');
  return settings.passwords[twoFactors ? 'min_length_with_second_factor' : 'min_length'];
}

/** Every path that sets a password comes through here. */
export async function hashNewPassword(
  services: Services,
  holder: Holder,
  password: string,
): Promise<Outcome<string>> {
  const { name, username, addresses } = holder;
  const context = [
    services.settings.branding.name,
    name,
    username,
    ...addresses.map((a) => a.email),
  ];
  const checked = await services.passwordPolicy.check(password, {
    minLength: minimumPasswordLength(services, holder),
    context: context.filter((word) => word !== undefined),
  });
  return checked.ok ? accept(await services.hasher.hash(password)) : checked;
}
