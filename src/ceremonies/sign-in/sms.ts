import { languageOf } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import type { Outcome } from '../../domain/outcome.ts';
import { put } from '../../storage/writes.ts';
import { checkTextedCode, prepareText } from '../phone.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import type { Advance } from './conclude.ts';
import { currentAttempt } from './progress.ts';
import { type Asked, prepareSecondStep } from './second-step.ts';

export async function sendSmsCode(
  services: Services,
  visitor: Visitor,
  flow: Flow,
): Promise<Outcome> {
  const asked = await prepareSecondStep(services, visitor, flow, 'sms');
  if (!asked.ok) return asked;
  const { steps, ownKeys, credential } = asked.value;
  const text = await prepareText(
    services,
    credential.number ?? '',
    languageOf(asked.value.account),
  );
  if (!text.ok) return text;

  return run(services, 'sign_in.send_sms', visitor, {
    ...steps,
    // Accounts are cheap, so one number must not earn more messages by being on many.
    keys: { ...ownKeys, number: `${text.value.number}:${steps.budget ?? 'stranger'}` },
    decide({ progress, account }: Asked<'sms'>, _, now) {
      const attempt = currentAttempt(services, progress, account, now);
      const { write, ...smsCode } = text.value.send(`${attempt.id}:${credential.id}`, now);
      const expiresAt = Math.max(attempt.expiresAt, smsCode.expiresAt);
      return {
        ok: true,
        value: undefined,
        writes: [put('attempt', progress.attempt, { ...attempt, smsCode, expiresAt }), write],
        events: [{ event_type: 'auth.mfa.challenge.sent' }],
      };
    },
  });
}

export async function signInWithSms(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  code: string,
): Promise<Outcome<Advance>> {
  const asked = await prepareSecondStep(services, visitor, flow, 'sms');
  if (!asked.ok) return asked;
  const { steps, conclude } = asked.value;

  return run(services, 'sign_in.sms', visitor, {
    ...steps,
    decide({ progress, account, credential }: Asked<'sms'>, _, now) {
      const { id, smsCode } = currentAttempt(services, progress, account, now);
      const checked = checkTextedCode(services, smsCode, `${id}:${credential.id}`, code);
      if (!checked.ok) return checked;
      return conclude(progress, { account, evidence: [evidenceFrom(credential, now)] }, now);
    },
  });
}
