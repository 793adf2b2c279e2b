import { evenReplyTime } from '../../defence/reply-time.ts';
import { throttledBy } from '../../defence/throttles.ts';
import type { Account } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { parseAddress } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { findByIdentifier } from '../accounts.ts';
import { countSignUp, demandWork } from '../campaigns.ts';
import { prepareLink } from '../links.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';

/** The account that whoever reads this mailbox already has, or has waiting. */
export async function accountOfMailbox(services: Services, email: string) {
  const named = await findByIdentifier(services, email);
  const verified = named?.addresses.some((held) => held.email === email && held.verified);
  return verified || named?.invitedAt !== undefined ? named : undefined;
}

/**
 * Mails a link, and stores nothing else: credentials are chosen behind the link, so signing up with
 * another person's address plants nothing in their account. The reply never depends on the address.
 */
export async function requestSignUp(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  typed: string,
  work?: string,
): Promise<Outcome<{ email: string }>> {
  const { settings, policy, keyring } = services;
  if (settings.signup !== 'open') return refuse('sign_up_closed', `signup_${settings.signup}`);
  if (!policy.mailAvailable) return refuse('mail_unavailable', 'no_smtp');
  const address = parseAddress(typed);
  if (!address.ok) return address;
  const email = address.value;
  const worked = await demandWork(services, visitor, flow, work, 'sign_up');
  if (!worked.ok) return worked;
  const replyTime = evenReplyTime(settings);
  const issueLink = prepareLink(services, 'sign_up');
  const resume = keyring.seal('artefact', flow, email);

  const outcome = await run(services, 'sign_up.request', visitor, {
    keys: { address: `sign_up:${email}` },
    about: { client_id: flow.clientId },
    load: async () => accept({ account: await accountOfMailbox(services, email) }),

    decide({ account }: { account?: Account }, _, now) {
      // Mail alone never leads into a privileged account.
      const waiting =
        account?.state === 'PENDING_ENROLLMENT' && tierOf(account, policy) === 'standard';
      const link = !account || waiting ? issueLink(account, now, { email, resume }) : undefined;
      const reason = link ? 'link_sent' : 'already_registered';
      return {
        ok: true,
        value: { email },
        writes: link ? [link.write] : [],
        events: [{ event_type: 'account.sign_up.requested', reason, detail: email }],
        mail: [
          link
            ? { template: 'sign_up', ...link.inMail }
            : { template: 'already_registered', to: email },
        ],
      };
    },
  });

  if (outcome.ok) await countSignUp(services);
  await replyTime;
  // The wait is shorter than a link's life, so a link that works is already in the mailbox.
  return !outcome.ok && throttledBy(outcome, 'mail_by_address') ? accept({ email }) : outcome;
}
