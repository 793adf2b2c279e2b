import { withCredential } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Credential, CredentialOf } from '../../domain/credential.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { verifyTotp } from '../../factors/totp.ts';
import { ownBudget } from '../devices.ts';
import { hashRecoveryCode } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type AtStep, loadAt } from './at-step.ts';
import { type Advance, prepareConclusion } from './conclude.ts';

type CodeMethod = 'totp' | 'recovery_code';
type Asked<M extends CodeMethod> = AtStep<'prove'> & {
  credential: CredentialOf<M>;
};

/** A code is checked only while the flow is asking for it. Both kinds count against one limit. */
async function prepareCheck<M extends CodeMethod>(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  method: M,
) {
  async function load(subject?: string): Promise<Outcome<Asked<M>>> {
    const at = await loadAt(services, visitor, flow, 'prove', subject);
    if (!at.ok) return at;
    const credential = at.value.step.credentials.find(
      (held): held is CredentialOf<M> => held.type === method,
    );
    return credential
      ? accept({ ...at.value, credential })
      : refuse('not_allowed', 'step_not_offered');
  }
  const first = await load();
  if (!first.ok) return first;
  const { account, credential, progress } = first.value;
  const { id }: Credential = credential;
  const steps = {
    budget: ownBudget(services, visitor, account, progress.link).budget,
    keys: { account: account.id },
    about: {
      subject_id: account.id,
      client_id: flow.clientId,
      method,
      credential_id: id,
    },
    load: () => load(account.id),
    onWait: (limits: string[]) =>
      limits.some((name) => name.startsWith('code_'))
        ? warnOfGuessing(services, visitor, account.id)
        : undefined,
  };
  return accept({ account, credential, steps, conclude: prepareConclusion(services) });
}

/** Whoever is guessing has the password, or the mailbox, and the owner should know. */
const warnOfGuessing = (services: Services, visitor: Visitor, subject: string) =>
  run(services, 'sign_in.warn_of_guessing', visitor, {
    keys: { account: subject },
    load: async () => accept({ account: await services.store.get('account', subject) }),
    decide: () => ({
      ok: true,
      value: undefined,
      events: [{ event_type: 'auth.mfa.guessing' }],
      madeWith: 'a request',
    }),
  });

export async function signInWithTotp(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  code: string,
): Promise<Outcome<Advance>> {
  const check = await prepareCheck(services, visitor, flow, 'totp');
  if (!check.ok) return check;
  const { steps, conclude } = check.value;
  const { id, seed = '', lastStep } = check.value.credential;

  return run(services, 'sign_in.totp', visitor, {
    ...steps,
    verify() {
      const opened = services.keyring.open<string>('totp_seed', seed, check.value.account.id);
      return verifyTotp({ seed: opened, code, lastStep, now: services.clock.now() });
    },
    decide({ progress, account, credential }: Asked<'totp'>, { step }, now) {
      if (credential.id !== id) return refuse('bad_code', 'totp_changed_meanwhile');
      if (step <= credential.lastStep) return refuse('bad_code', 'totp_replayed');
      const spent = withCredential(account, { ...credential, lastStep: step });
      return conclude(progress, { account: spent, evidence: [evidenceFrom(credential, now)] }, now);
    },
  });
}

export async function signInWithRecoveryCode(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  code: string,
): Promise<Outcome<Advance>> {
  const check = await prepareCheck(services, visitor, flow, 'recovery_code');
  if (!check.ok) return check;
  const { steps, conclude } = check.value;
  const hash = hashRecoveryCode(services, check.value.account.id, code);

  return run(services, 'sign_in.recovery_code', visitor, {
    ...steps,
    decide({ progress, account, credential }: Asked<'recovery_code'>, _, now) {
      const hashes = credential.hashes.filter((unused) => unused !== hash);
      if (hashes.length === credential.hashes.length)
        return refuse('bad_code', 'recovery_code_unknown_or_used');
      const spent = withCredential(account, { ...credential, hashes });
      const events = [{ event_type: 'auth.recovery_code.used' as const }];
      const decision = conclude(
        progress,
        { account: spent, evidence: [evidenceFrom(credential, now)], events },
        now,
      );
      return { ...decision, madeWith: 'something stronger' };
    },
  });
}
