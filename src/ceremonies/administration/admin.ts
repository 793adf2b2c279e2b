import type { Account } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import { accept, type Outcome, type Refusal, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { type Permission, refuseAccess } from '../../domain/role.ts';
import { DAY, type Duration, type Instant } from '../../domain/time.ts';
import type { Stored } from '../../storage/port.ts';
import type { Decision } from '../decision.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import type { StartedBy } from '../transitions/table.ts';

/** Every administrative query goes through here, as every change goes through the runner. */
export async function reading<T>(
  admin: Admin,
  permission: Permission,
  read: () => Promise<Outcome<T>> | Outcome<T>,
): Promise<Outcome<T>> {
  return refuseAccess(admin, { permission }) ?? read();
}

/** Whatever decides who is privileged is for those who may hand out roles, with a fresh proof. */
export const refusePrivileged = (admin: Admin) =>
  refuseAccess(admin, { permission: 'roles:write', proof: 'recent administrative sign-in' });

export const badValue = (reason: string, problem: string) =>
  refuse('bad_value', reason, { problem });

export const refuseLifetime = (what: string, lifetime: Duration, longest: Duration) =>
  lifetime > 0 && lifetime <= longest
    ? undefined
    : badValue('lifetime_out_of_range', `${what} lasts at most ${longest / DAY} days`);

/** Runs a transition on somebody's account. Support cannot touch a privileged one. */
export function runOnUser<Result, More = unknown>(
  services: Services,
  name: StartedBy<'administrator' | 'operator'>,
  admin: Admin,
  id: string,
  decide: (account: Stored<Account>, now: Instant, more: More) => Decision<Result> | Refusal,
  loadMore?: (account: Account) => Promise<More>,
): Promise<Outcome<Result>> {
  type State = { account: Stored<Account>; more: More };
  return run<State, Result>(services, name, admin, {
    async load() {
      const account = await services.store.get('account', id);
      if (!account) return refuse('not_found', 'no_such_user');
      // A request is only a request: two other people decide on it.
      const guarded =
        tierOf(account, services.policy) === 'privileged' && !name.startsWith('request.');
      const refusal = guarded ? refusePrivileged(admin) : undefined;
      return refusal ?? accept({ account, more: (await loadMore?.(account)) as More });
    },
    decide: ({ account, more }, _, now) => decide(account, now, more),
  });
}
