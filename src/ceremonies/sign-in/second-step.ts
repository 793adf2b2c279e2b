import type { Visitor } from '../../domain/caller.ts';
import type { Credential, CredentialOf, Method } from '../../domain/credential.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { ownBudget } from '../devices.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type AtStep, loadAt } from './at-step.ts';
import { prepareConclusion } from './conclude.ts';

type SecondStep = Exclude<Method, 'password' | 'passkey'>;

export type Asked<M extends SecondStep> = AtStep<'prove'> & { credential: CredentialOf<M> };

/** A second step is taken only while the flow is asking for it. All codes count against one limit. */
export async function prepareSecondStep<M extends SecondStep>(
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
  // A stranger who has the password cannot use up the owner's messages and prompts.
  const ownKeys = { account: `${account.id}:${steps.budget ?? 'stranger'}` };
  return accept({ ...first.value, steps, ownKeys, conclude: prepareConclusion(services) });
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
