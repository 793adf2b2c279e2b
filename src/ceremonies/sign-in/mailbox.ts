import { evenReplyTime } from '../../defence/reply-time.ts';
import { throttledBy } from '../../defence/throttles.ts';
import { accountLabel, isOpen, verifiedAddresses } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { normaliseIdentifier } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { newMailedCode, normaliseMailedCode } from '../../factors/mailed-code.ts';
import { put } from '../../storage/writes.ts';
import { findByIdentifier } from '../accounts.ts';
import { ownBudget } from '../devices.ts';
import { findLink, prepareLink } from '../links.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type AtStep, loadAt } from './at-step.ts';
import { type Advance, prepareConclusion } from './conclude.ts';
import { currentAttempt } from './progress.ts';

// The mailbox can permit an enrolment, answer a risk and earn a budget. It never raises a level.

export async function sendMailedCode(services: Services, visitor: Visitor, flow: Flow) {
  const at = await loadAt(services, visitor, flow, 'confirm_mailbox');
  if (!at.ok) return at;
  const subject = at.value.account.id;
  const code = newMailedCode();
  const { lifetime } = services.settings.links;
  const { device = '' } = ownBudget(services, visitor, at.value.account, undefined);

  return run(services, 'sign_in.send_mailed_code', visitor, {
    keys: { address: `code:${subject}:${device}` },
    about: { client_id: flow.clientId },
    load: () => loadAt(services, visitor, flow, 'confirm_mailbox', subject),
    decide({ progress, account, step }: AtStep<'confirm_mailbox'>, _, now) {
      const attempt = currentAttempt(services, progress, account, now);
      const hash = services.keyring.digest('mailed_code', `${attempt.id}:${code}`);
      const expiresAt = now + lifetime;
      const enrolling = step.because === 'aal2' || step.because === 'passkey';
      const template = enrolling ? 'code' : 'sign_in_code';
      return {
        ok: true,
        value: undefined,
        writes: [
          put('attempt', progress.attempt, {
            ...attempt,
            mailedCode: { hash, expiresAt },
            expiresAt,
          }),
        ],
        events: [
          { event_type: 'auth.mfa.challenge.sent', reason: enrolling ? 'enrolment' : step.because },
        ],
        mail: verifiedAddresses(account).map((to) => ({ template, to, code, lifetime })),
      };
    },
  });
}

export async function confirmMailedCode(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  typed: string,
): Promise<Outcome<Advance>> {
  const at = await loadAt(services, visitor, flow, 'confirm_mailbox');
  if (!at.ok) return at;
  const subject = at.value.account.id;
  const conclude = prepareConclusion(services);

  return run(services, 'sign_in.mailed_code', visitor, {
    budget: ownBudget(services, visitor, at.value.account, at.value.progress.link).budget,
    keys: { account: subject },
    about: { subject_id: subject, client_id: flow.clientId },
    load: () => loadAt(services, visitor, flow, 'confirm_mailbox', subject),
    decide({ progress, account }: AtStep<'confirm_mailbox'>, _, now) {
      const { id, mailedCode } = currentAttempt(services, progress, account, now);
      if (!mailedCode || now >= mailedCode.expiresAt)
        return refuse('bad_code', 'mailed_code_expired');
      if (
        !services.keyring.matches(
          'mailed_code',
          `${id}:${normaliseMailedCode(typed)}`,
          mailedCode.hash,
        )
      ) {
        return refuse('bad_code', 'mailed_code_mismatch');
      }
      const events = [{ event_type: 'auth.mailbox.confirmed' as const }];
      return conclude(progress, { account, evidence: [], mailboxProven: true, events }, now);
    },
  });
}

/** For an owner on a new device who is held up by strangers' guesses. The reply never varies. */
export async function requestSignInLink(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  typed: string,
): Promise<Outcome> {
  if (!services.policy.mailAvailable) return refuse('mail_unavailable', 'no_smtp');
  const replyTime = evenReplyTime(services.settings);
  const identifier = normaliseIdentifier(typed);
  const named = await findByIdentifier(services, identifier);
  const addresses = named && isOpen(named) ? verifiedAddresses(named) : [];
  const email = identifier.includes('@')
    ? addresses.find((one) => one === identifier)
    : addresses[0];
  const account = email ? named : undefined;
  const issueLink = prepareLink(services, 'sign_in');

  const outcome = await run(services, 'sign_in.request_link', visitor, {
    // Whatever ends the earlier links starts a new count, so a working one is always to be had.
    keys: {
      address: `sign_in:${account?.linkEpoch}:${account?.habits?.last.at}:${email ?? identifier}`,
    },
    about: { client_id: flow.clientId },
    load: async () => accept({ account }),
    decide(_, __, now) {
      const resume = services.keyring.seal('artefact', flow, email ?? '');
      // An unknown identifier gets a link that is dead at once and goes nowhere, to cost the same.
      const link = issueLink(
        account,
        now,
        email ? { email, resume } : { resume, expiresAt: now + 1 },
      );
      return {
        ok: true,
        value: undefined,
        writes: [link.write],
        events: [
          {
            event_type: 'auth.login.link_requested',
            reason: email ? 'link_sent' : 'no_verified_address',
          },
        ],
        mail: email ? [{ template: 'sign_in', ...link.inMail }] : [],
      };
    },
  });
  await replyTime;
  return !outcome.ok && throttledBy(outcome, 'mail_by_address') ? accept(undefined) : outcome;
}

/** Whose sign-in or enrolment link it is. Nothing is spent, and it proves no factor. */
export async function openLink(
  services: Services,
  token: string,
  purpose: 'sign_in' | 'enrolment',
) {
  const found = await findLink(services, token, purpose);
  if (!found.ok) return found;
  const { link, account } = found.value;
  if (!account) return refuse('link_invalid', 'no_account');
  const resume = link.resume
    ? services.keyring.open<Flow>('artefact', link.resume, link.email)
    : undefined;
  return accept({
    linkId: link.id,
    subject: account.id,
    label: link.email || accountLabel(account),
    resume,
  });
}
