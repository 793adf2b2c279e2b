import { evenReplyTime } from '../../defence/reply-time.ts';
import { throttledBy } from '../../defence/throttles.ts';
import { type Account, isOpen, verifiedAddresses } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { normaliseIdentifier } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { prepareLink } from '../links.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';

/** Only a verified address is mailed, or one that an approved request is about to bind. */
async function findRecipient({ store }: Services, identifier: string) {
  const [byAddress, byPending, byUsername] = await Promise.all([
    store.find('account', 'address', identifier),
    store.find('account', 'pendingAddress', identifier),
    store.find('account', 'username', identifier),
  ]);
  const account = byAddress ?? byPending ?? byUsername;
  return { account, email: byUsername ? verifiedAddresses(byUsername)[0] : identifier };
}

/** The start of "Can't sign in?". The reply is the same for every identifier. */
export async function requestRecoveryLink(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  typed: string,
): Promise<Outcome> {
  const { policy, keyring, settings } = services;
  if (!policy.mailAvailable) return refuse('mail_unavailable', 'no_smtp');
  const replyTime = evenReplyTime(settings);
  const identifier = normaliseIdentifier(typed);
  const { account, email } = await findRecipient(services, identifier);
  const links = {
    recovery: prepareLink(services, 'recovery'),
    sign_up: prepareLink(services, 'sign_up'),
  };

  function purposeFor(found: Account): keyof typeof links | undefined {
    if (isOpen(found)) return 'recovery';
    // Imported without a password: there is nothing to recover, only something to begin.
    const waiting = found.state === 'PENDING_ENROLLMENT' && tierOf(found, policy) === 'standard';
    return waiting && settings.signup !== 'closed' ? 'sign_up' : undefined;
  }

  const outcome = await run(services, 'recovery.request_link', visitor, {
    // A change that ends earlier links starts a new count, so a working link is always to be had.
    keys: { address: `recovery:${account?.linkEpoch ?? 0}:${email ?? identifier}` },
    about: { client_id: flow.clientId },
    load: async () => accept({ account }),
    decide(_, __, now) {
      const purpose = account && email ? purposeFor(account) : undefined;
      const resume = keyring.seal('artefact', flow, email ?? '');
      // For an unknown identifier the link is bound to no account and mailed to nobody. Storing it
      // all the same makes the two cases cost alike.
      const link = purpose
        ? links[purpose](account, now, { email, resume })
        : links.recovery(undefined, now, { resume, expiresAt: now + 1 });
      const reason = purpose
        ? 'link_sent'
        : account
          ? `account_${account.state.toLowerCase()}`
          : 'unknown_account';
      return {
        ok: true,
        value: undefined,
        writes: [link.write],
        events: [{ event_type: 'auth.password.reset.requested', reason }],
        mail: purpose ? [{ template: purpose, ...link.inMail }] : [],
      };
    },
  });
  await replyTime;
  return !outcome.ok && throttledBy(outcome, 'mail_by_address') ? accept(undefined) : outcome;
}
