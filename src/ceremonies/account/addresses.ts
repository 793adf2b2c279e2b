import { evenReplyTime } from '../../defence/reply-time.ts';
import { type Account, type Address, BOUNDS, verifiedAddresses } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { EventType } from '../../domain/events.ts';
import { parseAddress } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import type { Instant } from '../../domain/time.ts';
import { remove } from '../../storage/writes.ts';
import type { Decision } from '../decision.ts';
import { findLink, prepareLink } from '../links.ts';
import { runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';

const others = (account: Account, email: string) =>
  account.addresses.filter((address) => address.email !== email);

/** Any change to the verified addresses ends the links that were mailed before it. */
function changed(
  account: Account,
  addresses: Address[],
  event: { event_type: EventType; detail: string },
  now: Instant,
): Decision<undefined> {
  const next = { ...account, addresses, updatedAt: now, linkEpoch: account.linkEpoch + 1 };
  return { ok: true, value: undefined, account: next, events: [event] };
}

/** Also sends the link again. The reply is the same whether or not somebody else has the address. */
export async function addAddress(
  services: Services,
  visitor: Visitor,
  typed: string,
): Promise<Outcome> {
  if (!services.policy.mailAvailable) return refuse('mail_unavailable', 'no_smtp');
  const address = parseAddress(typed);
  if (!address.ok) return address;
  const email = address.value;
  const issueLink = prepareLink(services, 'confirm_address');

  const replyTime = evenReplyTime(services.settings);
  const outcome: Outcome = await runAsOwner(services, 'address.add', visitor, {
    // By account as well, so that the wait says nothing about what others have asked for.
    keys: ({ account }) => ({ address: `confirm:${account.id}:${email}` }),
    load: async () => ({ holder: await services.store.find('account', 'address', email) }),
    decide({ account, holder }, _, now) {
      if (holder?.id === account.id) return refuse('already_exists', 'address_already_verified');
      const listed = account.addresses.some((held) => held.email === email);
      const addresses = listed
        ? account.addresses
        : [...account.addresses, { email, verified: false }];
      if (addresses.length > BOUNDS.addresses) {
        return refuse('too_many', 'too_many_addresses', { max: BOUNDS.addresses });
      }
      const link = holder ? undefined : issueLink(account, now, { email });
      return {
        ok: true,
        value: undefined,
        account: { ...account, addresses },
        writes: link ? [link.write] : [],
        events: [{ event_type: 'account.address.added', detail: email }],
        mail: [
          link
            ? { template: 'confirm_address', ...link.inMail }
            : { template: 'already_registered', to: email },
        ],
      };
    },
  });
  await replyTime;
  return outcome;
}

/** The link, if it works and was asked for by this account. Nothing is spent. */
export async function findAddressLink(services: Services, account: Account, token: string) {
  const found = await findLink(services, token, 'confirm_address');
  if (!found.ok) return found;
  const { link } = found.value;
  if (link.account?.subject !== account.id)
    return refuse('link_of_another_account', 'link_of_another_account');
  if (!account.addresses.some(({ email }) => email === link.email))
    return refuse('link_invalid', 'address_removed');
  const holder = await services.store.find('account', 'address', link.email);
  return holder ? refuse('link_invalid', 'address_taken') : accept(link);
}

export const confirmAddress = (services: Services, visitor: Visitor, token: string) =>
  runAsOwner(services, 'address.confirm', visitor, {
    load: async ({ account }) => ({ link: await findAddressLink(services, account, token) }),
    decide({ account, link }, _, now) {
      if (!link.ok) return link;
      const { email } = link.value;
      const addresses = account.addresses.map((held) =>
        held.email === email ? { email, verified: true, verifiedAt: now } : held,
      );
      const event = { event_type: 'account.address.confirmed' as const, detail: email };
      return { ...changed(account, addresses, event, now), writes: [remove('link', link.value)] };
    },
  });

export const makeAddressPrimary = (services: Services, visitor: Visitor, email: string) =>
  runAsOwner(services, 'address.make_primary', visitor, {
    decide({ account }, _, now) {
      if (!verifiedAddresses(account).includes(email))
        return refuse('not_found', 'no_such_verified_address');
      const addresses = [
        ...account.addresses.filter((held) => held.email === email),
        ...others(account, email),
      ];
      return changed(
        account,
        addresses,
        { event_type: 'account.address.made_primary', detail: email },
        now,
      );
    },
  });

/** The primary address stays until another has taken its place. */
export const removeAddress = (services: Services, visitor: Visitor, email: string) =>
  runAsOwner(services, 'address.remove', visitor, {
    decide({ account }, _, now) {
      const position = account.addresses.findIndex((held) => held.email === email);
      if (position < 0) return refuse('not_found', 'no_such_address');
      if (position === 0) return refuse('not_allowed', 'address_is_primary');
      return changed(
        account,
        others(account, email),
        { event_type: 'account.address.removed', detail: email },
        now,
      );
    },
  });
