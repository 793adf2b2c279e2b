import { randomToken } from '../crypto/random.ts';
import type { Account } from '../domain/account.ts';
import type { Link } from '../domain/link.ts';
import type { Mail } from '../domain/mail.ts';
import { accept, refuse } from '../domain/outcome.ts';
import type { Instant } from '../domain/time.ts';
import { insert } from '../storage/writes.ts';
import type { Services } from './services.ts';

const PATHS: Record<Link['purpose'], string> = {
  sign_up: '/join',
  invitation: '/join',
  confirm_address: '/account/addresses/confirm',
};

/** Draws the token. The function that comes back is pure, so a decision can call it. */
export function prepareLink(
  { settings, keyring }: Services,
  purpose: Link['purpose'],
  email: string,
  resume?: string,
) {
  const token = randomToken();
  const userHandle = randomToken();
  const url = `${settings.issuer}${PATHS[purpose]}/${token}`;
  const lifetime = settings.links[purpose === 'invitation' ? 'invitation_lifetime' : 'lifetime'];

  return (account: Account | undefined, now: Instant) => {
    const link: Link = {
      id: keyring.digest('link', token),
      purpose,
      email,
      account: account && { subject: account.id, linkEpoch: account.linkEpoch },
      userHandle: account?.userHandle ?? userHandle,
      resume,
      expiresAt: now + lifetime,
    };
    const mail: Mail = { template: purpose, to: email, link: url, lifetime };
    return { url, expiresAt: link.expiresAt, write: insert('link', link), mail };
  };
}

/** Looks a link up without spending it: mail scanners open links too. */
export async function findLink(
  { store, keyring }: Services,
  token: string,
  ...purposes: Link['purpose'][]
) {
  const link = await store.get('link', keyring.digest('link', token));
  if (!link) return refuse('link_invalid', 'link_unknown_or_expired');
  if (!purposes.includes(link.purpose)) return refuse('link_invalid', 'link_for_another_purpose');
  const account = link.account && (await store.get('account', link.account.subject));
  if (account?.linkEpoch !== link.account?.linkEpoch)
    return refuse('link_invalid', 'link_superseded');
  return accept({ link, account });
}
