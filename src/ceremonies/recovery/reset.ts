import { randomId } from '../../crypto/random.ts';
import { withCredential, withoutMethod } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { enrolled } from '../../domain/credential.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { revokingAll } from '../../domain/recovery-request.ts';
import { hashNewPassword } from '../new-password.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { clearThrottles, loadOnPath, type OnPath } from './journey.ts';

/** Replaces the password and nothing else. The factors stay, and no session comes of it. */
export async function resetPassword(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  password: string,
): Promise<Outcome> {
  const load = () => loadOnPath(services, visitor, flow, 'reset');
  const first = await load();
  if (!first.ok) return first;
  const subject = first.value.account.id;
  const id = randomId();

  const outcome = await run(services, 'recovery.reset_password', visitor, {
    about: { subject_id: subject },
    verify: () => hashNewPassword(services, first.value.account, password),
    load,
    decide({ account, evidence, spend }: OnPath, hash, now) {
      if (account.id !== subject) return refuse('not_allowed', 'account_changed_meanwhile');
      const setByMail = evidence.every(({ method }) => method === 'password');
      const cleared = withoutMethod(account, 'password', 'replaced', now);
      const next = revokingAll(
        withCredential(cleared, {
          ...enrolled(id, now, 'reset'),
          type: 'password',
          hash,
          setByMail,
        }),
      );
      return {
        ok: true,
        value: next,
        account: next,
        writes: spend,
        events: [
          { event_type: 'auth.password.reset.completed', credential_id: id, method: 'password' },
          { event_type: 'auth.session.revoked_all', reason: 'password_reset' },
        ],
        madeWith: setByMail ? 'password or mail' : 'something stronger',
      };
    },
  });
  if (!outcome.ok) return outcome;
  await clearThrottles(services, outcome.value);
  return accept(undefined);
}
