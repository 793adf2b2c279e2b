import { type Account, accountLabel, verifiedAddresses } from '../../domain/account.ts';
import { type Level, satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { heldLevel, reachableLevel } from '../../domain/capability.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { lacksBoundKey } from '../../domain/privilege.ts';
import { newMailedCode, normaliseMailedCode } from '../../factors/mailed-code.ts';
import type { Stored, Write } from '../../storage/port.ts';
import { put, remove } from '../../storage/writes.ts';
import { findLink } from '../links.ts';
import {
  claimNewFactor,
  type FactorInput,
  passkeyCreationOptions,
  verifyNewFactor,
  withNewFactor,
} from '../new-factor.ts';
import { prepareRecoveryCodes } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type Advance, prepareConclusion } from './conclude.ts';
import { currentAttempt, loadProgress, type Progress, stepOf } from './progress.ts';

// Adding, in the middle of a sign-in, a factor that the app or the policy needs.

interface AtStep {
  progress: Progress;
  account: Stored<Account>;
  level: Level;
}

async function loadAt(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  name: 'confirm_mailbox' | 'enrol',
): Promise<Outcome<AtStep>> {
  const progress = await loadProgress(services, visitor, flow);
  const step = stepOf(services, progress);
  return progress.account && step.name === name
    ? accept({ progress, account: progress.account, level: step.level })
    : refuse('not_allowed', 'step_not_offered');
}

export async function sendMailedCode(services: Services, visitor: Visitor, flow: Flow) {
  const load = () => loadAt(services, visitor, flow, 'confirm_mailbox');
  const at = await load();
  if (!at.ok) return at;
  const code = newMailedCode();
  const { lifetime } = services.settings.links;

  return run(services, 'sign_in.send_mailed_code', visitor, {
    keys: { address: `code:${at.value.account.id}` },
    about: { client_id: flow.clientId },
    load,
    decide({ progress, account }: AtStep, _, now) {
      const attempt = currentAttempt(services, progress, account, now);
      const hash = services.keyring.digest('mailed_code', `${attempt.id}:${code}`);
      const expiresAt = now + lifetime;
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
        events: [{ event_type: 'auth.mfa.challenge.sent', reason: 'enrolment' }],
        mail: verifiedAddresses(account).map((to) => ({ template: 'code', to, code, lifetime })),
      };
    },
  });
}

/** A mailed code permits an enrolment. It is no evidence, and never raises a level. */
export async function confirmMailedCode(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  typed: string,
) {
  const load = () => loadAt(services, visitor, flow, 'confirm_mailbox');
  const at = await load();
  if (!at.ok) return at;
  const subject = at.value.account.id;

  return run(services, 'sign_in.mailed_code', visitor, {
    keys: { account: subject },
    about: { subject_id: subject, client_id: flow.clientId },
    load,
    decide({ progress, account }: AtStep, _, now) {
      const { mailedCode, ...attempt } = currentAttempt(services, progress, account, now);
      if (!mailedCode || now >= mailedCode.expiresAt)
        return refuse('bad_code', 'mailed_code_expired');
      const presented = `${attempt.id}:${normaliseMailedCode(typed)}`;
      if (
        account.id !== subject ||
        !services.keyring.matches('mailed_code', presented, mailedCode.hash)
      ) {
        return refuse('bad_code', 'mailed_code_mismatch');
      }
      const expiresAt = now + services.settings.links.lifetime;
      return {
        ok: true,
        value: undefined,
        writes: [put('attempt', progress.attempt, { ...attempt, mailboxProven: true, expiresAt })],
        events: [{ event_type: 'auth.mailbox.confirmed' }],
      };
    },
  });
}

export async function enrolmentOptions(services: Services, visitor: Visitor, flow: Flow) {
  const at = await loadAt(services, visitor, flow, 'enrol');
  return at.ok
    ? passkeyCreationOptions(services, visitor, at.value.account, `enrol:${flow.id}`)
    : at;
}

export async function enrol(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  input: FactorInput,
): Promise<Outcome<Advance>> {
  const at = await loadAt(services, visitor, flow, 'enrol');
  if (!at.ok) return at;
  const subject = at.value.account.id;
  const conclude = prepareConclusion(services);
  const recoveryCodes = prepareRecoveryCodes(services);
  // The new factor counts as this sign-in's proof, so it cannot be one that was made unseen.
  const witnessed = { ...input, automatic: false };

  return run(services, 'sign_in.enrol', visitor, {
    keys: { account: subject },
    about: { subject_id: subject, client_id: flow.clientId },
    verify: () => verifyNewFactor(services, at.value.account, witnessed, `enrol:${flow.id}`),

    async load(factor) {
      const current = await loadAt(services, visitor, flow, 'enrol');
      if (!current.ok) return current;
      if (current.value.account.id !== subject)
        return refuse('not_allowed', 'account_changed_meanwhile');
      const claim = await claimNewFactor(services, factor);
      return claim.ok ? accept({ ...current.value, writes: claim.value }) : claim;
    },

    decide({ progress, level, writes, ...state }: AtStep & { writes: Write[] }, factor, now) {
      const added = withNewFactor(state.account, factor, now);
      if (!added.ok) return added;
      if (!satisfies(reachableLevel(added.value.account), level)) {
        return refuse('passkey_not_accepted', 'factor_below_needed_level');
      }
      if (lacksBoundKey(added.value.account, services.policy, now))
        return refuse('bound_key_required', 'key_not_device_bound');
      const { account, events, codes } = recoveryCodes.issueIfNeeded(added.value.account, now);
      const { link } = progress;
      const decision = conclude(
        progress,
        {
          account,
          evidence: [factor.evidence],
          writes: link?.account?.subject === subject ? [...writes, remove('link', link)] : writes,
          events: [added.value.event, ...events],
          recoveryCodes: codes,
        },
        now,
      );
      // The step was offered only after the best proof that the account had.
      const weak = !satisfies(heldLevel(state.account), 'aal2');
      return { ...decision, madeWith: weak ? 'password or mail' : 'something stronger' };
    },
  });
}

/** Whose link it is. Nothing is spent. */
export async function openEnrolmentLink(services: Services, token: string) {
  const found = await findLink(services, token, 'enrolment');
  if (!found.ok) return found;
  const { link, account } = found.value;
  return account
    ? accept({ linkId: link.id, subject: account.id, label: accountLabel(account) })
    : refuse('link_invalid', 'no_account');
}
