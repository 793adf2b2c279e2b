import { satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { holds } from '../../domain/capability.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { minimumLevel } from '../../domain/policy.ts';
import { lacksBoundKey } from '../../domain/privilege.ts';
import {
  type Completion,
  onlyMovesAddress,
  recovered,
  refuseWeakEquipment,
  withoutLost,
} from '../../domain/recovery-completion.ts';
import { claimEquipment, type Equipment, equipped, verifyEquipment } from '../equipment.ts';
import { passkeyCreationOptions } from '../new-passkey.ts';
import { minimumPasswordLength } from '../new-password.ts';
import { prepareRecoveryCodes } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import type { Advance } from '../sign-in/conclude.ts';
import { clearThrottles, loadOnPath, type OnPath } from './journey.ts';

// The old credentials go and the new ones come in one commit, so there is no moment at which the
// account stands on a password alone.

const CODE_LIMITS = ['code_by_account', 'code_by_known_devices', 'code_by_link'] as const;

const load = (services: Services, visitor: Visitor, flow: Flow) =>
  loadOnPath(services, visitor, flow, 'finish', 'code');

/** What the last page of a recovery must say and ask for. */
export async function describeCompletion(services: Services, visitor: Visitor, flow: Flow) {
  const onPath = await load(services, visitor, flow);
  if (!onPath.ok) return onPath;
  const { policy, settings, clock } = services;
  const { account, request, byOperator } = onPath.value;
  const now = clock.now();
  const draft = withoutLost(onPath.value, now);
  const level = minimumLevel(draft, policy, now);
  const deviceBound = lacksBoundKey(draft, policy, now);
  return accept({
    draft,
    newAddress: request?.newAddress,
    needsFactor: !onlyMovesAddress(onPath.value),
    losesPassword: holds(account, 'password') && !holds(draft, 'password'),
    allowTotp: !satisfies(level, 'phr') && !deviceBound,
    allowPasswordAlone: byOperator && level === 'aal1',
    deviceBound,
    restriction: byOperator ? 0 : settings.recovery.restriction,
    /** Present when a new password has to come with an authenticator app. */
    minLength: holds(draft, 'password') ? undefined : minimumPasswordLength(services, draft),
  });
}

export async function completionOptions(services: Services, visitor: Visitor, flow: Flow) {
  const found = await describeCompletion(services, visitor, flow);
  return found.ok
    ? passkeyCreationOptions(services, visitor, found.value.draft, `recover:${flow.id}`)
    : found;
}

function eventsOf({ request, byOperator }: Completion, equipping: EventDraft[]): EventDraft[] {
  const reason = byOperator ? 'operator' : (request?.kind ?? 'recovery_code');
  const bound: EventDraft[] = request?.newAddress
    ? [{ event_type: 'account.address.confirmed', detail: request.newAddress }]
    : [];
  return [
    { event_type: 'auth.recovery.completed', reason },
    ...bound,
    ...equipping,
    { event_type: 'auth.session.revoked_all', reason: 'recovery' },
  ];
}

export async function completeRecovery(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  equipment: Equipment,
): Promise<Outcome<Advance>> {
  const { policy, settings, store, clock } = services;
  const first = await load(services, visitor, flow);
  if (!first.ok) return first;
  const subject = first.value.account.id;
  const recoveryCodes = prepareRecoveryCodes(services);
  // A new address is all that was approved, so nothing else in the form counts.
  const addressOnly = onlyMovesAddress(first.value);
  const offered = addressOnly ? {} : equipment;
  const draft = withoutLost(first.value, clock.now());

  const outcome = await run(services, 'recovery.complete', visitor, {
    about: { subject_id: subject },
    verify: () => verifyEquipment(services, draft, offered, `recover:${flow.id}`),

    async load(pieces) {
      const onPath = await load(services, visitor, flow);
      if (!onPath.ok) return onPath;
      const { account, request, spend } = onPath.value;
      if (account.id !== subject || request?.id !== first.value.request?.id)
        return refuse('not_allowed', 'step_not_offered');
      const newAddress = request?.newAddress;
      const holder = newAddress ? await store.find('account', 'address', newAddress) : undefined;
      if (holder && holder.id !== subject) return refuse('address_taken', 'address_taken');
      const claim = await claimEquipment(services, pieces);
      return claim.ok ? accept({ ...onPath.value, spend: [...spend, ...claim.value] }) : claim;
    },

    decide(onPath: OnPath, pieces, now) {
      const added = equipped(withoutLost(onPath, now), pieces, now);
      if (!added.ok) return added;
      const refusal = refuseWeakEquipment(onPath, added.value.account, policy, now);
      if (refusal) return refusal;
      const { account, codes, events } = recoveryCodes.issueIfNeeded(
        recovered(onPath, added.value.account, settings.recovery.restriction, now),
        now,
      );
      return {
        ok: true,
        value: { account, codes },
        account,
        writes: onPath.spend,
        events: eventsOf(onPath, [...added.value.events, ...events]),
      };
    },
  });
  if (!outcome.ok) return outcome;
  if (!addressOnly) await clearThrottles(services, outcome.value.account, ...CODE_LIMITS);
  return accept({ recoveryCodes: outcome.value.codes });
}
