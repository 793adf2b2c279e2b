import { randomId } from '../../crypto/random.ts';
import { activeCredentials, withCredential, withoutMethod } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { type Credential, enrolled } from '../../domain/credential.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Flow } from '../../domain/flow.ts';
import { gatheredEvidence } from '../../domain/next-step.ts';
import { type Outcome, refuse } from '../../domain/outcome.ts';
import { hashNewPassword } from '../new-password.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type AtStep, loadAt } from './at-step.ts';
import { type Advance, prepareConclusion } from './conclude.ts';
import { currentAttempt, situationOf } from './progress.ts';

/** The last step of a sign-in with a breached password. Whoever else has used it is signed out. */
export async function replaceBreachedPassword(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  password: string,
): Promise<Outcome<Advance>> {
  const at = await loadAt(services, visitor, flow, 'change_password');
  if (!at.ok) return at;
  const subject = at.value.account.id;
  const id = randomId();
  const conclude = prepareConclusion(services);

  return run(services, 'sign_in.change_password', visitor, {
    keys: { account: subject },
    about: { subject_id: subject, client_id: flow.clientId },
    async verify() {
      // The source that listed the old password may be out of reach by now.
      const [old] = activeCredentials(at.value.account, 'password');
      return (await services.hasher.verify(password, old?.hash)).matches
        ? refuse('password_breached', 'password_unchanged')
        : hashNewPassword(services, at.value.account, password);
    },
    load: () => loadAt(services, visitor, flow, 'change_password', subject),
    decide({ progress, account: before }: AtStep<'change_password'>, hash, now) {
      const setByMail = activeCredentials(before, 'password')[0]?.setByMail;
      const credential: Credential = { ...enrolled(id, now), type: 'password', hash, setByMail };
      const account = {
        ...withCredential(withoutMethod(before, 'password', 'replaced', now), credential),
        sessionEpoch: before.sessionEpoch + 1,
        linkEpoch: before.linkEpoch + 1,
      };
      // The new epoch leaves the attempt behind, so what it had gathered is handed over.
      const gathered = gatheredEvidence(situationOf(services, progress, before, now), before);
      const evidence = [
        ...gathered.filter(({ method }) => method !== 'password'),
        evidenceFrom(credential, now),
      ];
      const { mailboxProven, invited } = currentAttempt(services, progress, before, now);
      const events: EventDraft[] = [
        {
          event_type: 'auth.password.changed',
          credential_id: id,
          method: 'password',
          reason: 'breached',
        },
        { event_type: 'auth.session.revoked_all', reason: 'password_changed' },
      ];
      return conclude(progress, { account, evidence, mailboxProven, invited, events }, now);
    },
  });
}
