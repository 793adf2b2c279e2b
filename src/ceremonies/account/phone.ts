import type { Visitor } from '../../domain/caller.ts';
import { type Outcome, refuse } from '../../domain/outcome.ts';
import { runAsOwner } from '../owner.ts';
import { mayAddPhone, prepareText, sealPhone } from '../phone.ts';
import type { Services } from '../services.ts';

/** Texts a code to a number that the owner wants to add, and gives what `addFactor` will need. */
export async function confirmPhone(
  services: Services,
  visitor: Visitor,
  typed: string,
): Promise<Outcome<{ pending: string; number: string }>> {
  const text = await prepareText(services, typed, visitor.locale);
  if (!text.ok) return text;
  const { number, country, masked, send } = text.value;

  return runAsOwner(services, 'phone.send_code', visitor, {
    keys: () => ({ number, country }),
    decide({ account }, _, now) {
      if (!mayAddPhone(services, account)) return refuse('sms_unavailable', 'sms_not_allowed');
      const { write, ...sent } = send(number, now);
      return {
        ok: true,
        value: { number, pending: sealPhone(services, account, { number, masked, ...sent }) },
        writes: [write],
        events: [{ event_type: 'auth.mfa.challenge.sent', method: 'sms', reason: 'enrolment' }],
      };
    },
  });
}
