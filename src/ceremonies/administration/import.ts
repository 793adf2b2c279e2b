import { randomId, randomToken } from '../../crypto/random.ts';
import { type Account, newAccount } from '../../domain/account.ts';
import type { Operator } from '../../domain/caller.ts';
import { type Credential, enrolled } from '../../domain/credential.ts';
import type { ImportedUser } from '../../domain/imported-user.ts';
import { accept } from '../../domain/outcome.ts';
import { insert } from '../../storage/writes.ts';
import { findByIdentifier } from '../accounts.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';

export type ImportVerdict =
  { result: 'imported' | 'present' } | { result: 'refused'; problem: string };

function accountFor({ keyring, clock }: Services, user: ImportedUser): Account {
  const now = clock.now();
  const id = user.id ?? randomId();
  const credentials: Credential[] = [];
  const imported = () => enrolled(randomId(), now, 'imported');
  if (user.passwordHash)
    credentials.push({ ...imported(), type: 'password', hash: user.passwordHash });
  if (user.totpSeed) {
    const seed = keyring.seal('totp_seed', user.totpSeed, id);
    credentials.push({ ...imported(), type: 'totp', seed, lastStep: 0 });
  }
  const { name, username, groups } = user;
  const state = user.suspended ? 'SUSPENDED' : user.passwordHash ? 'ACTIVE' : 'PENDING_ENROLLMENT';
  const addresses = [{ email: user.email, verified: user.emailVerified }];
  const userHandle = randomToken();
  return newAccount({ id, state, name, username, addresses, groups, credentials, userHandle }, now);
}

/** The ids of the accounts that hold this user's address, username and id. */
interface Holders {
  address?: string;
  username?: string;
  id?: string;
}

async function findHolders(
  services: Services,
  { email, username, id }: ImportedUser,
): Promise<Holders> {
  const [byAddress, byUsername, byId] = await Promise.all([
    findByIdentifier(services, email),
    username ? findByIdentifier(services, username) : undefined,
    id ? services.store.get('account', id) : undefined,
  ]);
  return { address: byAddress?.id, username: byUsername?.id, id: byId?.id };
}

/** The audit log, and the rule that nobody approves their own request, tell actors apart by id. */
const RESERVED_ID = /^(api_key|break_glass|client|operator):/;

function judge(user: ImportedUser, holders: Holders, earlier: Set<string>): ImportVerdict {
  const refused = (problem: string) => ({ result: 'refused' as const, problem });
  if (earlier.has(`address:${user.email}`))
    return refused(`${user.email} is on an earlier line too`);
  if (holders.address) {
    const same = user.id === undefined || user.id === holders.address;
    return same
      ? { result: 'present' }
      : refused(`${user.email} belongs to an account with another id`);
  }
  if (RESERVED_ID.test(user.id ?? '')) return refused(`the id ${user.id} is reserved`);
  if (holders.id || earlier.has(`id:${user.id}`)) return refused(`the id ${user.id} is taken`);
  if (holders.username || earlier.has(`username:${user.username}`)) {
    return refused(`the username ${user.username} is taken`);
  }
  return { result: 'imported' };
}

/** One commit for the batch. An account that exists is left alone, so a rerun is safe. */
export async function importUsers(
  services: Services,
  operator: Operator,
  users: ImportedUser[],
  { dryRun }: { dryRun: boolean },
) {
  const rows = users.map((user) => ({ user, account: accountFor(services, user) }));

  return run(services, 'user.import', operator, {
    load: async () =>
      accept({ held: await Promise.all(users.map((user) => findHolders(services, user))) }),
    decide({ held }: { held: Holders[] }) {
      const earlier = new Set<string>();
      const accounts: Account[] = [];
      const verdicts = rows.map(({ user, account }, index) => {
        const verdict = judge(user, held[index] ?? {}, earlier);
        if (verdict.result !== 'imported') return verdict;
        earlier.add(`address:${user.email}`).add(`id:${account.id}`);
        if (user.username) earlier.add(`username:${user.username}`);
        if (!dryRun) accounts.push(account);
        return verdict;
      });
      return {
        ok: true,
        value: verdicts,
        writes: accounts.map((account) => insert('account', account)),
        events: accounts.map(({ id }) => ({ event_type: 'account.imported', subject_id: id })),
      };
    },
  });
}
