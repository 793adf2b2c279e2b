import { type Account, withCredential } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { CredentialOf } from '../../domain/credential.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { verifyTotp } from '../../factors/totp.ts';
import type { Stored } from '../../storage/port.ts';
import { hashRecoveryCode } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type Advance, prepareConclusion } from './conclude.ts';
import { loadProgress, type Progress, stepOf } from './progress.ts';

type CodeMethod = 'totp' | 'recovery_code';

interface Asked<M extends CodeMethod> {
  progress: Progress;
  account: Stored<Account>;
  credential: CredentialOf<M>;
}

/** A code is checked only while the sign-in is asking for it. */
async function loadAsked<M extends CodeMethod>(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  method: M,
): Promise<Outcome<Asked<M>>> {
  const progress = await loadProgress(services, visitor, flow);
  const step = stepOf(services, progress);
  const offered = step.name === 'prove' ? step.credentials : [];
  const credential = offered.find((held): held is CredentialOf<M> => held.type === method);
  return progress.account && credential
    ? accept({ progress, account: progress.account, credential })
    : refuse('not_allowed', 'step_not_offered');
}

export async function signInWithTotp(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  code: string,
): Promise<Outcome<Advance>> {
  const load = () => loadAsked(services, visitor, flow, 'totp');
  const asked = await load();
  if (!asked.ok) return asked;
  const { id, seed = '', lastStep } = asked.value.credential;
  const subject = asked.value.account.id;
  const conclude = prepareConclusion(services);

  return run(services, 'sign_in.totp', visitor, {
    keys: { account: subject },
    about: { subject_id: subject, client_id: flow.clientId, method: 'totp', credential_id: id },
    verify() {
      const opened = services.keyring.open<string>('totp_seed', seed, subject);
      return verifyTotp({ seed: opened, code, lastStep, now: services.clock.now() });
    },
    load,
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
  const load = () => loadAsked(services, visitor, flow, 'recovery_code');
  const asked = await load();
  if (!asked.ok) return asked;
  const subject = asked.value.account.id;
  const hash = hashRecoveryCode(services, subject, code);
  const conclude = prepareConclusion(services);

  return run(services, 'sign_in.recovery_code', visitor, {
    keys: { account: subject },
    about: { subject_id: subject, client_id: flow.clientId, method: 'recovery_code' },
    load,
    decide({ progress, account, credential }: Asked<'recovery_code'>, _, now) {
      const hashes = credential.hashes.filter((unused) => unused !== hash);
      if (hashes.length === credential.hashes.length) {
        return refuse('bad_code', 'recovery_code_unknown_or_used');
      }
      return conclude(
        progress,
        {
          account: withCredential(account, { ...credential, hashes }),
          evidence: [evidenceFrom(credential, now)],
          events: [{ event_type: 'auth.recovery_code.used', credential_id: credential.id }],
        },
        now,
      );
    },
  });
}
