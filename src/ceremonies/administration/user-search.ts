import type { Account } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import { accept } from '../../domain/outcome.ts';
import type { Role } from '../../domain/role.ts';
import { searchable } from '../../storage/catalogue.ts';
import type { Services } from '../services.ts';
import { badValue, reading } from './admin.ts';
import { describeUser, findUser } from './user-queries.ts';

/** A closed account has no address, and so sorts before the first character of any. */
const OPEN = { from: '!' };

/** A search reads these in turn. An account shows up under the first field that matches. */
const SEARCHED = [
  { index: 'byAddress', group: undefined, field: ({ addresses }: Account) => addresses[0]?.email },
  { index: 'byUsername', group: 'named', field: ({ username }: Account) => username },
  { index: 'byName', group: 'named', field: ({ name }: Account) => name && searchable(name) },
] as const;

/** Which of them is being read, and the store's cursor within it. */
const SEARCH_CURSOR = /^[0-2]\./;

async function search({ store }: Services, prefix: string, limit: number, cursor = '0.') {
  const found: Account[] = [];
  let [stage, within] = [Number(cursor[0]), cursor.slice(2) || undefined];
  for (let source = SEARCHED[stage]; source && found.length < limit; source = SEARCHED[stage]) {
    const range = { group: source.group, from: prefix, before: `${prefix}\u{10ffff}` };
    const page = await store.list('account', source.index, {
      ...range,
      limit: limit - found.length,
      cursor: within,
    });
    const earlier = SEARCHED.slice(0, stage);
    found.push(
      ...page.records.filter(
        (account) => !earlier.some(({ field }) => field(account)?.startsWith(prefix)),
      ),
    );
    within = page.cursor;
    if (within) break;
    stage++;
  }
  return {
    records: found,
    cursor: stage < SEARCHED.length ? `${stage}.${within ?? ''}` : undefined,
  };
}

const BATCH = 500;
const MAX_BATCHES = 20;

/** No index holds memberships. One page reads a bounded stretch of accounts, and may be empty. */
async function members({ store }: Services, name: string, limit: number, cursor?: string) {
  const found: Account[] = [];
  const isMember = ({ groups }: Account) => groups.includes(name);
  const read = (limit: number) => store.list('account', 'byAddress', { ...OPEN, limit, cursor });
  for (let batch = 0; batch < MAX_BATCHES && found.length < limit; batch++) {
    let page = await read(BATCH);
    const surplus = page.records.filter(isMember)[limit - found.length];
    // Only the store makes cursors, so the batch is read again, as far as this page goes.
    if (surplus) page = await read(page.records.indexOf(surplus));
    found.push(...page.records.filter(isMember));
    cursor = page.cursor;
    if (!cursor) break;
  }
  return { records: found, cursor };
}

export interface UserQuery {
  /** The beginning of an address, username or name, or a whole id or second address. */
  search?: string;
  role?: Role;
  group?: string;
  limit: number;
  cursor?: string;
}

export const listUsers = (
  services: Services,
  admin: Admin,
  { search: typed, role, group, limit, cursor }: UserQuery,
) =>
  reading(admin, 'users:read', async () => {
    const { store } = services;
    const prefix = searchable(typed ?? '').replaceAll('\0', '');
    let page: { records: Account[]; cursor?: string };
    if (role) page = await store.list('account', 'byRole', { group: role, limit, cursor });
    else if (group) page = await members(services, group, limit, cursor);
    else if (!prefix) page = await store.list('account', 'byAddress', { ...OPEN, limit, cursor });
    else if (cursor && !SEARCH_CURSOR.test(cursor))
      return badValue('bad_cursor', 'the cursor is not one that this search gave');
    else page = await search(services, prefix, limit, cursor);

    const exact =
      typed && !cursor && page.records.length === 0
        ? await findUser(services, typed.trim())
        : undefined;
    const users = (exact && !role && !group ? [exact] : page.records).map((account) =>
      describeUser(services, account),
    );
    return accept({ users, cursor: page.cursor });
  });
