import { type Account, accountLabel } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import { normaliseIdentifier } from '../../domain/identifier.ts';
import { accept, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { activeException, isRestricted, lacksBoundKey } from '../../domain/privilege.ts';
import { liveRequests } from '../../domain/recovery-request.ts';
import { scan } from '../../storage/scan.ts';
import { describeAccount } from '../account/data.ts';
import { liveSessions } from '../account/sessions.ts';
import { findByIdentifier } from '../accounts.ts';
import type { Services } from '../services.ts';
import { reading } from './admin.ts';

/** An account as staff see it: everything but its secrets. */
export function describeUser({ policy, clock }: Services, account: Account) {
  const now = clock.now();
  return {
    ...describeAccount(account),
    role: account.role,
    tier: tierOf(account, policy),
    two_step: account.twoStep,
    needs_device_bound_key: lacksBoundKey(account, policy, now),
    restricted: isRestricted(account, now),
  };
}
export type User = ReturnType<typeof describeUser>;

/** By id, address or username. */
export const findUser = async (services: Services, who: string) =>
  (await services.store.get('account', who)) ??
  (await findByIdentifier(services, normaliseIdentifier(who)));

export const showUser = (services: Services, admin: Admin, id: string) =>
  reading(admin, 'users:read', async () => {
    const account = await services.store.get('account', id);
    if (!account) return refuse('not_found', 'no_such_user');
    const { sessions } = await liveSessions(services, account);
    return accept({
      user: describeUser(services, account),
      exception: account.exception,
      requests: liveRequests(account, services.clock.now()),
      sessions: sessions.map(({ createdAt, lastSeenAt, sourceIp, userAgent, evidence }) => ({
        createdAt,
        lastSeenAt,
        sourceIp,
        userAgent,
        methods: evidence.map(({ method }) => method),
      })),
    });
  });

/** Running ones, and ended ones whose holder has yet to enrol. */
export const listExceptions = (services: Services, admin: Admin) =>
  reading(admin, 'users:read', async () => {
    const { store, policy, clock } = services;
    const now = clock.now();
    const found = [];
    for await (const account of scan(store, 'account', 'byException', { group: 'excepted' })) {
      const { id: subject, exception } = account;
      const active = activeException(account, now) !== undefined;
      if (exception && (active || lacksBoundKey(account, policy, now)))
        found.push({ subject, label: accountLabel(account), active, ...exception });
    }
    return accept(found);
  });
