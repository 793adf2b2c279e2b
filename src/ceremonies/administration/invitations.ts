import { randomId, randomToken } from '../../crypto/random.ts';
import { type Account, newAccount } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import type { EventDraft } from '../../domain/events.ts';
import { parseAddress, parseGroups, parseName } from '../../domain/identifier.ts';
import { accept, type Outcome, type Refusal, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { type Role, refuseAccess, refuseToAppoint } from '../../domain/role.ts';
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

/** A link that the inviter can read gives them the account, with all that it has been given. */
function refuseInvitation(
  { policy }: Services,
  admin: Admin,
  account: Account,
  { addsGroups, shown }: { addsGroups: boolean; shown: boolean },
): Refusal | undefined {
  if (tierOf(account, policy) === 'privileged') {
    const refusal = refusePrivileged(admin) ?? refuseToAppoint(admin, account.role);
    if (refusal) return refusal;
  }
  // Apps already know an imported account, so it is worth as much as any group.
  const imported = account.invitedAt !== account.createdAt;
  return addsGroups || (shown && (imported || account.groups.length > 0))
    ? refuseAccess(admin, { permission: 'groups:write', proof: 'recent administrative sign-in' })
    : undefined;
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
  const shown = admin.kind === 'operator' || !settings.smtp_url;
  const addsGroups = invitee.groups.length > 0;

  return run(services, 'user.invite', admin, {
    wrongState: 'address_taken',
    async load() {
      if (settings.signup === 'closed') return refuse('sign_up_closed', 'signup_closed');
      const address = parseAddress(invitee.email);
      if (!address.ok) return address;
      const email = address.value;
      return accept({ email, account: await findByIdentifier(services, email) });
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
        invitedAt: waiting.invitedAt ?? now,
        linkEpoch: waiting.linkEpoch + 1,
      };
      const refusal = refuseInvitation(services, admin, account, { addsGroups, shown });
      if (refusal) return refusal;

      const events: EventDraft[] = [{ event_type: 'account.invited', detail: email }];
      // First, because it is what the administrators are alerted to.
      if (invitee.role) events.unshift({ event_type: 'account.role.changed', detail: role });
      if (addsGroups)
        events.push({ event_type: 'account.groups.changed', detail: groups.value.join(', ') });

      const { issued, write, inMail } = issueLink(account, now, { email });
      const link = { url: shown ? issued.url : undefined, expiresAt: issued.expiresAt };
      return {
        ok: true,
        value: { id: account.id, email, mailed: policy.mailAvailable, ...link },
        account,
        writes: [write],
        events,
        mail: [{ template: 'invitation', ...inMail }],
      };
    },
  });
}
