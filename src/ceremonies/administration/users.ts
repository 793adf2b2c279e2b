import { randomId, randomToken } from '../../crypto/random.ts';
import { type Account, BOUNDS, newAccount } from '../../domain/account.ts';
import type { Operator } from '../../domain/caller.ts';
import { isGroupName, parseAddress, parseName } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import type { Instant } from '../../domain/time.ts';
import { scan } from '../../storage/scan.ts';
import { findByIdentifier } from '../accounts.ts';
import { prepareLink } from '../links.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';

export const allAccounts = ({ store }: Services) => scan(store, 'account', 'byAddress', {});

/** Inviting the same address again ends the earlier links. */
export async function inviteUser(
  services: Services,
  operator: Operator,
  invitee: { email: string; name?: string; groups: string[] },
): Promise<Outcome<{ email: string; url: string; expiresAt: Instant }>> {
  if (services.settings.signup === 'closed') return refuse('sign_up_closed', 'signup_closed');
  const address = parseAddress(invitee.email);
  if (!address.ok) return address;
  const name = parseName(invitee.name ?? '');
  if (!name.ok) return name;
  if (!invitee.groups.every(isGroupName)) return refuse('bad_group', 'group_name_malformed');

  const email = address.value;
  const issueLink = prepareLink(services, 'invitation', email);
  const fresh = {
    id: randomId(),
    userHandle: randomToken(),
    addresses: [{ email, verified: false }],
  };

  return run(services, 'user.invite', operator, {
    wrongState: 'address_taken',
    load: async () => accept({ account: await findByIdentifier(services, email) }),
    decide(state: { account?: Account }, _, now) {
      const waiting = state.account ?? newAccount({ ...fresh, state: 'PENDING_ENROLLMENT' }, now);
      const groups = [...new Set([...waiting.groups, ...invitee.groups])];
      if (groups.length > BOUNDS.groups)
        return refuse('too_many', 'too_many_groups', { max: BOUNDS.groups });
      const account = {
        ...waiting,
        name: name.value ?? waiting.name,
        groups,
        invitedAt: now,
        linkEpoch: waiting.linkEpoch + 1,
      };
      const { url, expiresAt, write, mail } = issueLink(account, now);
      return {
        ok: true,
        value: { email, url, expiresAt },
        account,
        writes: [write],
        events: [{ event_type: 'account.invited', detail: email }],
        mail: [mail],
      };
    },
  });
}
