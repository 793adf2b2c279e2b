import { chainStatus } from '../../audit/status.ts';
import { dailyTallies } from '../../audit/tallies.ts';
import { type Account, activeCredentials, isOpen } from '../../domain/account.ts';
import { satisfies } from '../../domain/assurance.ts';
import type { Admin } from '../../domain/caller.ts';
import { lastingLevel } from '../../domain/capability.ts';
import { accept } from '../../domain/outcome.ts';
import { DAY, HOUR, MINUTE } from '../../domain/time.ts';
import type { Census } from '../../storage/records.ts';
import { scan } from '../../storage/scan.ts';
import { put } from '../../storage/writes.ts';
import { servingAdministrators } from '../roster.ts';
import type { Services } from '../services.ts';
import { reading } from './admin.ts';
import { listBreakGlass } from './break-glass.ts';
import { listExceptions } from './user-queries.ts';

const DAYS_CHARTED = 30;
/** Up to this many accounts are counted as the page loads. More are left to the background job. */
const COUNTED_LIVE = 1000;

async function count(
  { clock }: Services,
  accounts: AsyncIterable<Account> | Account[],
): Promise<Census> {
  const census: Census = {
    id: 'census',
    countedAt: clock.now(),
    accounts: 0,
    withPasskey: 0,
    withSecondFactor: 0,
  };
  for await (const account of accounts) {
    if (!isOpen(account)) continue;
    census.accounts++;
    if (activeCredentials(account, 'passkey').length > 0) census.withPasskey++;
    if (satisfies(lastingLevel(account), 'aal2')) census.withSecondFactor++;
  }
  return census;
}

/** Counts every account, at most once in six hours. A node claims the count by dating it first. */
export async function takeCensus(services: Services): Promise<void> {
  const { store, clock } = services;
  const last = await store.get('census', 'census');
  if (last && clock.now() - last.countedAt < 6 * HOUR) return;
  const claim = { ...(last ?? (await count(services, []))), countedAt: clock.now() };
  if (!(await store.commit([put('census', last, claim)])).ok) return;
  const census = await count(services, scan(store, 'account', 'byAddress', {}));
  await store.commit([put('census', await store.get('census', 'census'), census)]);
}

async function adoption(services: Services): Promise<Census> {
  const { records, cursor } = await services.store.list('account', 'byAddress', {
    limit: COUNTED_LIVE,
  });
  const stored = cursor ? await services.store.get('census', 'census') : undefined;
  const sample = await count(services, records);
  return stored && stored.accounts >= sample.accounts ? stored : sample;
}

export type Warning =
  | { name: 'exception' | 'exception_ended'; subject: string; label: string; until: number }
  | {
      name:
        | 'break_glass_used'
        | 'campaign'
        | 'no_break_glass'
        | 'no_mail'
        | 'one_administrator'
        | 'requests_waiting'
        | 'sealing_behind'
        | 'trial';
    };

async function standingWarnings(services: Services, admin: Admin): Promise<Warning[]> {
  const { store, settings, policy, clock } = services;
  const [exceptions, breakGlass, administrators, requests, chain] = await Promise.all([
    listExceptions(services, admin),
    listBreakGlass(services, admin),
    servingAdministrators(services),
    store.list('account', 'byRequestTimer', { group: 'pending', limit: 1 }),
    chainStatus(store, clock.now()),
  ]);
  const uses = (breakGlass.ok ? breakGlass.value : []).map(({ usedAt }) => usedAt);
  const standing = {
    // Where there is no mail, this is the only alert that the administrators get.
    break_glass_used: uses.some((at) => at !== undefined && clock.now() - at < 7 * DAY),
    campaign: policy.campaigns.some(({ until }) => clock.now() < until),
    requests_waiting: requests.records.length > 0,
    sealing_behind: (chain.oldestUnsealedAge ?? 0) > MINUTE,
    no_mail: !policy.mailAvailable,
    one_administrator: administrators.length < 2,
    no_break_glass: !uses.includes(undefined),
    trial: settings.trial,
  };
  return [
    ...(exceptions.ok ? exceptions.value : []).map(
      ({ active, subject, label, until }): Warning => ({
        name: active ? 'exception' : 'exception_ended',
        subject,
        label,
        until,
      }),
    ),
    ...(Object.keys(standing) as (keyof typeof standing)[])
      .filter((name) => standing[name])
      .map((name) => ({ name })),
  ];
}

export const showOverview = (services: Services, admin: Admin) =>
  reading(admin, 'users:read', async () => {
    const [days, { countedAt, accounts, withPasskey, withSecondFactor }, warnings] =
      await Promise.all([
        dailyTallies(services.store, DAYS_CHARTED, services.clock.now()),
        adoption(services),
        standingWarnings(services, admin),
      ]);
    return accept({
      days,
      adoption: { countedAt, accounts, withPasskey, withSecondFactor },
      warnings,
    });
  });
