import type { Settings } from '../../config/schema.ts';
import { randomToken } from '../crypto/random.ts';
import type { Account } from '../domain/account.ts';
import type { Link } from '../domain/link.ts';
import { accept, refuse } from '../domain/outcome.ts';
import type { Duration, Instant } from '../domain/time.ts';
import { insert } from '../storage/writes.ts';
import type { Services } from './services.ts';

const mailed = ({ links }: Settings) => links.lifetime;
const handedOut = ({ administration }: Settings) => administration.link_lifetime;

const PURPOSES: Record<Link['purpose'], { path: string; lifetime(settings: Settings): Duration }> =
  {
    sign_up: { path: '/join', lifetime: mailed },
    invitation: { path: '/join', lifetime: ({ links }) => links.invitation_lifetime },
    confirm_address: { path: '/account/addresses/confirm', lifetime: mailed },
    sign_in: { path: '/sign-in', lifetime: mailed },
    setup: { path: '/setup', lifetime: handedOut },
    enrolment: { path: '/enrol', lifetime: ({ links }) => links.invitation_lifetime },
    recovery: { path: '/recover', lifetime: mailed },
    reviewed_recovery: { path: '/recover', lifetime: handedOut },
    operator_recovery: { path: '/recover', lifetime: handedOut },
    dispute: { path: '/not-me', lifetime: ({ recovery }) => recovery.dispute_window },
  };

export interface IssuedLink {
  url: string;
  expiresAt: Instant;
}

/** Draws the token. The function that comes back is pure, so a decision can call it. */
export function prepareLink({ settings, keyring }: Services, purpose: Link['purpose']) {
  const token = randomToken();
  const userHandle = randomToken();
  const url = `${settings.issuer}${PURPOSES[purpose].path}/${token}`;
  const lifetime = PURPOSES[purpose].lifetime(settings);

  return (account: Account | undefined, now: Instant, more: Partial<Link> = {}) => {
    const link: Link = {
      id: keyring.digest('link', token),
      purpose,
      email: '',
      account: account && { subject: account.id, linkEpoch: account.linkEpoch },
      userHandle: account?.userHandle ?? userHandle,
      expiresAt: now + lifetime,
      ...more,
    };
    return {
      issued: { url, expiresAt: link.expiresAt } satisfies IssuedLink,
      write: insert('link', link),
      inMail: { to: link.email, link: url, lifetime },
    };
  };
}

/** Looks a link up without spending it: mail scanners open links too. */
export const findLink = (services: Services, token: string, ...purposes: Link['purpose'][]) =>
  findLinkById(services, services.keyring.digest('link', token), ...purposes);

export async function findLinkById(
  { store }: Services,
  id: string,
  ...purposes: Link['purpose'][]
) {
  const link = await store.get('link', id);
  if (!link) return refuse('link_invalid', 'link_unknown_or_expired');
  if (!purposes.includes(link.purpose)) return refuse('link_invalid', 'link_for_another_purpose');
  const account = link.account && (await store.get('account', link.account.subject));
  // "This wasn't me" grants nothing, and must outlive whatever the intruder changes next.
  const superseded = link.purpose !== 'dispute' && account?.linkEpoch !== link.account?.linkEpoch;
  return superseded ? refuse('link_invalid', 'link_superseded') : accept({ link, account });
}
