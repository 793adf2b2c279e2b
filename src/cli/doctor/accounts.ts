import { listBreakGlass } from '../../ceremonies/administration/break-glass.ts';
import { listExceptions } from '../../ceremonies/administration/user-queries.ts';
import { servingAdministrators } from '../../ceremonies/roster.ts';
import type { Services } from '../../ceremonies/services.ts';
import { accountLabel, isOpen } from '../../domain/account.ts';
import { satisfies } from '../../domain/assurance.ts';
import { lastingLevel } from '../../domain/capability.ts';
import { minimumLevel } from '../../domain/policy.ts';
import { lacksBoundKey } from '../../domain/privilege.ts';
import { ROLES } from '../../domain/role.ts';
import { scan } from '../../storage/scan.ts';
import { must, OPERATOR } from '../context.ts';
import { dayOf, type Findings, problem, warning } from './finding.ts';

export async function* checkAdministrators(services: Services): Findings {
  const { store, policy, clock } = services;
  const { length } = await servingAdministrators(services);
  if (length === 0) yield problem('There is no administrator.', 'Run: gatehouse setup-link');
  if (length === 1) {
    yield warning(
      "There is one administrator, so nobody can approve that one's recovery.",
      'Give the role to somebody else too: gatehouse users role ADDRESS administrator',
    );
  }

  const now = clock.now();
  for (const group of ROLES) {
    for await (const account of scan(store, 'account', 'byRole', { group })) {
      const needed = minimumLevel(account, policy, now);
      const unbound = lacksBoundKey(account, policy, now);
      if (!isOpen(account) || (!unbound && satisfies(lastingLevel(account), needed))) continue;
      const lack = unbound ? 'holds no device-bound key' : `cannot sign in at ${needed}`;
      yield problem(
        `${accountLabel(account)} (${group}) ${lack}, and is below policy.`,
        `Hand them a link to add a key: gatehouse users enrolment-link ${account.id}`,
      );
    }
  }
}

export async function* checkExceptions(services: Services): Findings {
  for (const one of await must(listExceptions(services, OPERATOR))) {
    if (!one.active) continue;
    yield warning(
      `${one.label} may sign in at ${one.level} without a device-bound key until ${dayOf(one.until)}: ${one.reason}`,
      `Have them add such a key, then run: gatehouse exceptions end ${one.subject}`,
    );
  }
}

export async function* checkBreakGlass(services: Services): Findings {
  if ((await must(listBreakGlass(services, OPERATOR))).some(({ usedAt }) => !usedAt)) return;
  yield warning(
    'There is no unused break-glass account, so a lock-out takes a shell on the server.',
    'Run this, and keep what it prints offline: gatehouse break-glass create safe',
  );
}
