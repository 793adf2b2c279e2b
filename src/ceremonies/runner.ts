import type { LimitName, ThrottleKeys } from '../defence/limits.ts';
import type { Account } from '../domain/account.ts';
import { type Caller, originOf } from '../domain/caller.ts';
import type { EventDraft } from '../domain/events.ts';
import { Unavailable } from '../domain/faults.ts';
import { accept, type Outcome, type Refusal, type RefusalCode, refuse } from '../domain/outcome.ts';
import { refuseAccess } from '../domain/role.ts';
import type { Instant } from '../domain/time.ts';
import type { Stored } from '../storage/port.ts';
import { type Decision, eventWrites, type Occasion, writesFor } from './decision.ts';
import { guardRoster, servingAdministrators } from './roster.ts';
import type { Services } from './services.ts';
import { TRANSITIONS, type TransitionName } from './transitions/table.ts';
import type { Transition } from './transitions/transition.ts';

export interface Steps<Proof, State, Result> {
  keys?: ThrottleKeys;
  /** Set when the caller has a claim to one of the transition's `ownBudgets`. */
  budget?: 'device' | 'link';
  /** Runs after a refusal that has begun a wait on these limits. */
  onWait?: (limits: LimitName[]) => Promise<unknown> | undefined;
  actorId?: string;
  about?: Partial<EventDraft>;
  /** What to say when the account is in a state that the transition does not start from. */
  wrongState?: RefusalCode;
  /** The slow check of a secret. It runs once, outside any transaction. */
  verify?: () => Promise<Outcome<Proof>>;
  /** Reads what the decision depends on. It runs again after each conflict. */
  load: (proof: Proof) => Promise<Outcome<State & { account?: Stored<Account> }>>;
  /** Synchronous and free of side effects, because it may run several times. */
  decide: (state: State, proof: Proof, now: Instant) => Decision<Result> | Refusal;
}

/** Each round has a winner, so this is also how many changes to one account can race. */
const MAX_ROUNDS = 25;

/** An owner's session is checked by `runAsOwner`, and a secret by the ceremony's `verify` step. */
function refuseCaller(transition: Transition, caller: Caller): Refusal | undefined {
  const wrong = refuse('not_allowed', 'wrong_kind_of_caller');
  if (transition.startedBy === 'administrator')
    return caller.kind === 'visitor' ? wrong : refuseAccess(caller, transition);
  return caller.kind === (transition.startedBy === 'operator' ? 'operator' : 'visitor')
    ? undefined
    : wrong;
}

/** Charge, verify, decide, commit: the one way in which anything about an account changes. */
export async function run<State, Result, Proof = undefined>(
  services: Services,
  name: TransitionName,
  caller: Caller,
  steps: Steps<Proof, State, Result>,
): Promise<Outcome<Result>> {
  const transition: Transition = TRANSITIONS[name];
  const refusal = refuseCaller(transition, caller);
  if (refusal) return refusal;

  const source = originOf(caller).sourceIp;
  const usual = transition.limits === 'none' ? [] : transition.limits;
  const limits = (steps.budget && transition.ownBudgets?.[steps.budget]) ?? usual;
  const charged = await services.throttles.charge(limits, { source, ...steps.keys });
  // A flood is recorded once, when its wait begins, and not request by request.
  if (!charged.ok) return charged;
  const charges = charged.value;

  const proof = steps.verify
    ? await steps.verify().catch(async (fault) => {
        await charges.refund();
        throw fault;
      })
    : accept(undefined as Proof);

  const context = { transition, caller, actorId: steps.actorId, about: steps.about };
  const outcome = proof.ok ? await decideAndCommit(services, context, steps, proof.value) : proof;

  if (outcome.ok) {
    // The change is made, so a counter that cannot be reached must not turn it into an error.
    await charges.succeeded().catch((err) => services.log.warn({ err }, 'A charge stays counted'));
  } else if (transition.events.refusal !== 'none') {
    const drafts: EventDraft[] = [
      { event_type: transition.events.refusal, reason: outcome.reason },
      ...charges.engaged.map((reason) => ({
        event_type: 'auth.throttle.engaged' as const,
        reason,
      })),
    ];
    const now = services.clock.now();
    await services.store.commit(eventWrites(services, drafts, { ...context, now }));
    if (charges.engaged.length > 0) await steps.onWait?.(charges.engaged);
  }
  return outcome;
}

async function decideAndCommit<Proof, State, Result>(
  services: Services,
  context: Omit<Occasion, 'now' | 'before'>,
  steps: Steps<Proof, State, Result>,
  proof: Proof,
): Promise<Outcome<Result>> {
  const { changes, notifies } = context.transition;
  const alerts = ({ events }: Decision<Result>) =>
    typeof notifies === 'string'
      ? notifies.endsWith('administrators')
      : 'administratorsOf' in notifies && events[0]?.event_type === notifies.administratorsOf;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const loaded = await steps.load(proof);
    if (!loaded.ok) return loaded;
    const before = loaded.value.account;
    const state = before?.state ?? 'absent';
    if (changes !== 'no account' && !changes.from.includes(state)) {
      return refuse(steps.wrongState ?? 'not_allowed', `account_${state.toLowerCase()}`);
    }

    const now = services.clock.now();
    const decision = steps.decide(loaded.value, proof, now);
    if (!decision.ok) return decision;
    const roster = await guardRoster(services, before, decision);
    if (!roster.ok) return roster;
    const administrators = alerts(decision) ? await servingAdministrators(services) : undefined;
    const writes = [
      ...writesFor(services, decision, { ...context, before, administrators, now }),
      ...roster.value,
    ];
    if (writes.length === 0 || (await services.store.commit(writes)).ok) {
      if (writes.some(({ kind }) => kind === 'message')) services.wakeOutbox();
      return accept(decision.value);
    }
  }
  throw new Unavailable('Too many changes to one record at once');
}
