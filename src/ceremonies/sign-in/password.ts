import { throttledBy } from '../../defence/throttles.ts';
import { activeCredentials, withCredential } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { normaliseIdentifier } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { findByIdentifier } from '../accounts.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type Advance, prepareConclusion } from './conclude.ts';
import { loadProgress, type Progress } from './progress.ts';

const wrong = (reason: string) => refuse('bad_credentials', reason);

/** Known and unknown accounts get the same charges, the same hashing and the same answer. */
export async function signInWithPassword(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  typed: { identifier: string; password: string },
): Promise<Outcome<Advance>> {
  const identifier = normaliseIdentifier(typed.identifier);
  const claimed = await findByIdentifier(services, identifier);
  const [checked] = claimed ? activeCredentials(claimed, 'password') : [];
  const conclude = prepareConclusion(services);

  const outcome = await run(services, 'sign_in.password', visitor, {
    keys: { identifier, account: claimed?.id ?? `unknown:${identifier}` },
    about: { subject_id: claimed?.id, client_id: flow.clientId, method: 'password' },
    wrongState: 'bad_credentials',

    async verify() {
      const { matches, upgraded } = await services.hasher.verify(typed.password, checked?.hash);
      if (!claimed) return wrong('unknown_account');
      if (!checked) return wrong('no_password');
      return matches ? accept({ id: checked.id, upgraded }) : wrong('wrong_password');
    },

    load: async () => accept(await loadProgress(services, visitor, flow, claimed?.id)),

    decide(progress: Progress, { id, upgraded }, now) {
      const { account } = progress;
      const password = account && activeCredentials(account, 'password').find((p) => p.id === id);
      if (!password) return wrong('password_changed_meanwhile');
      const evidence = [evidenceFrom(password, now)];
      if (!upgraded) return conclude(progress, { account, evidence }, now);
      const rehashed = withCredential(account, { ...password, hash: upgraded });
      const events = [{ event_type: 'auth.password.rehashed' as const, credential_id: id }];
      return conclude(progress, { account: rehashed, evidence, events }, now);
    },
  });

  // Guesses at a username slow down its address too. Saying so would tell a stranger that the two
  // belong to one account, so this wait looks and costs like a wrong password.
  if (!outcome.ok && throttledBy(outcome, 'password_by_account')) {
    await services.hasher.verify(typed.password, undefined);
    return wrong('password_by_account');
  }
  return outcome;
}
