import type { ThrottleKeys } from '../defence/limits.ts';
import type { Visitor } from '../domain/caller.ts';
import { type Demand, ownDemand } from '../domain/demand.ts';
import { madeWith } from '../domain/dispute.ts';
import type { EventDraft } from '../domain/events.ts';
import { nextStep } from '../domain/next-step.ts';
import { accept, type Outcome, type Refusal, refuse } from '../domain/outcome.ts';
import { isRestricted } from '../domain/privilege.ts';
import type { Instant } from '../domain/time.ts';
import type { Decision } from './decision.ts';
import { run } from './runner.ts';
import type { Services } from './services.ts';
import { findSignedIn, type SignedIn } from './sessions.ts';
import { type StartedBy, TRANSITIONS } from './transitions/table.ts';
import type { SessionProof, Transition } from './transitions/transition.ts';

export type OwnerTransition = StartedBy<'owner'>;

const CRITICAL: Partial<Record<SessionProof, Demand['critical']>> = {
  'recent sign-in': 'action',
  'recent sign-in at the highest level held': 'factors',
};

/** What a sign-in must show for this transition. Pages step up to the same demand. */
export const demandFor = ({ policy, clock }: Services, name: OwnerTransition) =>
  ownDemand(CRITICAL[TRANSITIONS[name].proof], policy, clock.now());

export const meets = ({ policy, clock }: Services, signedIn: SignedIn, demand: Demand) =>
  nextStep({ ...signedIn, demand, policy, now: clock.now() }).name === 'done';

export async function authorise(
  services: Services,
  name: OwnerTransition,
  visitor: Visitor,
): Promise<Outcome<SignedIn>> {
  const signedIn = await findSignedIn(services, visitor);
  if (!signedIn) return refuse('sign_in_required', 'no_session');
  const transition: Transition = TRANSITIONS[name];
  if ('restricted' in transition && isRestricted(signedIn.account, services.clock.now())) {
    return refuse('restricted', 'recently_recovered');
  }
  const enough =
    transition.proof === 'session cookie' || meets(services, signedIn, demandFor(services, name));
  return enough ? accept(signedIn) : refuse('step_up_required', 'proof_too_weak_or_old');
}

interface OwnerSteps<Proof, More, Result> {
  keys?: (signedIn: SignedIn) => ThrottleKeys;
  about?: Partial<EventDraft>;
  verify?: (signedIn: SignedIn) => Promise<Outcome<Proof>>;
  load?: (signedIn: SignedIn, proof: Proof) => Promise<More>;
  decide: (state: SignedIn & More, proof: Proof, now: Instant) => Decision<Result> | Refusal;
}

/**
 * Runs a transition on the visitor's own account. The account comes from the session and from
 * nowhere else, so no id in a request can reach another person's.
 */
export async function runAsOwner<Result, Proof = undefined, More = unknown>(
  services: Services,
  name: OwnerTransition,
  visitor: Visitor,
  { keys, about, verify, load, decide }: OwnerSteps<Proof, More, Result>,
): Promise<Outcome<Result>> {
  const first = await authorise(services, name, visitor);
  if (!first.ok) return first;
  const { account, session } = first.value;
  return run<SignedIn & More, Result, Proof>(services, name, visitor, {
    keys: { ...keys?.(first.value), account: account.id },
    actorId: account.id,
    about: { subject_id: account.id, sessionId: session.id, ...about },
    verify: verify && (() => verify(first.value)),
    async load(proof) {
      const current = await authorise(services, name, visitor);
      if (!current.ok) return current;
      return accept({ ...((await load?.(current.value, proof)) as More), ...current.value });
    },
    decide(state, proof, now) {
      const decision = decide(state, proof, now);
      return decision.ok ? { madeWith: madeWith(state.session.evidence), ...decision } : decision;
    },
  });
}
