import { withCredential } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { type Outcome, refuse } from '../../domain/outcome.ts';
import { verifyTotp } from '../../factors/totp.ts';
import { hashRecoveryCode } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import type { Advance } from './conclude.ts';
import { type Asked, prepareSecondStep } from './second-step.ts';

export async function signInWithTotp(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  code: string,
): Promise<Outcome<Advance>> {
  const check = await prepareSecondStep(services, visitor, flow, 'totp');
  if (!check.ok) return check;
  const { steps, conclude } = check.value;
  const { id, seed = '', lastStep } = check.value.credential;

  return run(services, 'sign_in.totp', visitor, {
    ...steps,
    verify() {
      const opened = services.keyring.open<string>('totp_seed', seed, check.value.account.id);
      const drift = services.settings.totp.drift_steps;
      return verifyTotp({ seed: opened, code, lastStep, drift, now: services.clock.now() });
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
  const check = await prepareSecondStep(services, visitor, flow, 'recovery_code');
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
