import { randomId, randomToken } from '../../crypto/random.ts';
import { type Account, newAccount } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import type { EventDraft } from '../../domain/events.ts';
import { parseAddress, parseGroups, parseName } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { type Role, refuseAccess } from '../../domain/role.ts';
import type { Instant } from '../../domain/time.ts';
import { findByIdentifier } from '../accounts.ts';
import { prepareLink } from '../links.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { refusePrivileged } from './admin.ts';

export interface Invitation {
  id: string;
  email: string;
  /** Withheld from staff when it can be mailed: it verifies an address that they may not own. */
  url?: string;
  mailed: boolean;
  expiresAt: Instant;
}

/** Inviting the same address again ends the earlier links. */
export function inviteUser(
  services: Services,
  admin: Admin,
  invitee: { email: string; name?: string; groups: string[]; role?: Role },
): Promise<Outcome<Invitation>> {
  const { settings, policy } = services;
  const issueLink = prepareLink(services, 'invitation');
  const fresh = { id: randomId(), userHandle: randomToken(), state: 'PENDING_ENROLLMENT' as const };
  const mailed = policy.mailAvailable;
  const shown = admin.kind === 'operator' || !settings.smtp_url;

  return run(services, 'user.invite', admin, {
    wrongState: 'address_taken',
    async load() {
      if (settings.signup === 'closed') return refuse('sign_up_closed', 'signup_closed');
      const address = parseAddress(invitee.email);
      if (!address.ok) return address;
      return accept({
        email: address.value,
        account: await findByIdentifier(services, address.value),
      });
    },
    decide({ email, ...state }: { email: string; account?: Account }, _, now) {
      const waiting =
        state.account ?? newAccount({ ...fresh, addresses: [{ email, verified: false }] }, now);
      const name = parseName(invitee.name ?? '');
      if (!name.ok) return name;
      const groups = parseGroups([...waiting.groups, ...invitee.groups]);
      if (!groups.ok) return groups;
      const role = invitee.role ?? waiting.role;
      const account = {
        ...waiting,
        name: name.value ?? waiting.name,
        groups: groups.value,
        role,
        roleSince: role && now,
        invitedAt: now,
        linkEpoch: waiting.linkEpoch + 1,
      };

      // Whoever can get at the link gets the account, with all that it has been given.
      const givesGroups = invitee.groups.length > 0 || (shown && account.groups.length > 0);
      const refusal =
        (givesGroups ? refuseAccess(admin, { permission: 'groups:write' }) : undefined) ??
        (tierOf(account, policy) === 'privileged' ? refusePrivileged(admin) : undefined);
      if (refusal) return refusal;

      const { issued, write, inMail } = issueLink(account, now, { email });
      const events: EventDraft[] = [{ event_type: 'account.invited', detail: email }];
      if (invitee.role) events.push({ event_type: 'account.role.changed', detail: invitee.role });
      return {
        ok: true,
        value: {
          id: account.id,
          email,
          url: shown ? issued.url : undefined,
          mailed,
          expiresAt: issued.expiresAt,
        },
        account,
        writes: [write],
        events,
        mail: [{ template: 'invitation', ...inMail }],
      };
    },
  });
}
