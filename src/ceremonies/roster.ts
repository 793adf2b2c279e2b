import { type Account, isOpen } from '../domain/account.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { hasPrivilegedWayIn } from '../domain/privilege.ts';
import type { Write } from '../storage/port.ts';
import { scan } from '../storage/scan.ts';
import { insert, put } from '../storage/writes.ts';
import type { Services } from './services.ts';

const serves = (account: Account | undefined) =>
  account?.role === 'administrator' && isOpen(account);

/** Everybody who holds the role, whether or not they can sign in just now. */
export async function allAdministrators({ store }: Services): Promise<Account[]> {
  const found: Account[] = [];
  for await (const account of scan(store, 'account', 'byRole', { group: 'administrator' }))
    found.push(account);
  return found;
}

export const servingAdministrators = async (services: Services) =>
  (await allAdministrators(services)).filter(serves);

export const isFounded = async ({ store }: Services) =>
  (await store.get('roster', 'roster')) !== undefined;

export const founding = () => insert('roster', { id: 'roster' });

/** The runner calls this for every change, so no ceremony can take the last administrator away. */
export async function guardRoster(
  services: Services,
  before: Account | undefined,
  { account: after, writes = [] }: { account?: Account; writes?: Write[] },
): Promise<Outcome<Write[]>> {
  if (!after || serves(before) === serves(after) || writes.some(({ kind }) => kind === 'roster'))
    return accept([]);
  // Read before the others are, so that a change to any of them in between is a conflict.
  const roster = await services.store.get('roster', 'roster');
  if (serves(after)) return accept(roster ? [] : [founding()]);
  // Somebody who has been appointed and has yet to enrol is no successor.
  const successors = (await servingAdministrators(services)).filter(hasPrivilegedWayIn);
  return successors.some(({ id }) => id !== after.id)
    ? accept([put('roster', roster, { id: 'roster' })])
    : refuse('last_administrator', 'last_administrator');
}
