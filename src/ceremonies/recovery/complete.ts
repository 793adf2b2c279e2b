import { type Account, BOUNDS, withoutMethod } from '../../domain/account.ts';
import { satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { hasTwoStep, holds, lastingLevel } from '../../domain/capability.ts';
import type { Method } from '../../domain/credential.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { minimumLevel } from '../../domain/policy.ts';
import { lacksBoundKey } from '../../domain/privilege.ts';
import {
  canVeto,
  type RecoveryRequest,
  trusts,
  withRequests,
} from '../../domain/recovery-request.ts';
import type { Instant } from '../../domain/time.ts';
import type { Write } from '../../storage/port.ts';
import { claimEquipment, type Equipment, equipped, verifyEquipment } from '../equipment.ts';
import { passkeyCreationOptions } from '../new-factor.ts';
import { minimumPasswordLength } from '../new-password.ts';
import { prepareRecoveryCodes } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import type { Advance } from '../sign-in/conclude.ts';
import { clearPasswordThrottles, loadOnPath, type OnPath, revokingAll } from './journey.ts';

// The old credentials go and the new ones come in one commit, so there is no moment at which the
// account stands on a password alone.

const load = (services: Services, visitor: Visitor, flow: Flow) =>
  loadOnPath(services, visitor, flow, 'finish', 'code');

const onlyMovesAddress = ({ path }: OnPath) => path.request?.kind === 'address_change';

/** The account without what is lost. A password stays only if it was shown in this journey. */
function stripped(onPath: OnPath, now: Instant): Account {
  if (onlyMovesAddress(onPath)) return onPath.account;
  const passwordShown = onPath.evidence.some(({ method }) => method === 'password');
  const lost: Method[] = [
    'passkey',
    'totp',
    'recovery_code',
    ...(passwordShown ? [] : ['password' as const]),
  ];
  return lost.reduce<Account>(
    (account, method) => withoutMethod(account, method, 'recovered', now),
    onPath.account,
  );
}

function addressesAfter(
  { addresses }: Account,
  request: RecoveryRequest | undefined,
  now: Instant,
) {
  if (!request) return addresses;
  const { newAddress, kind } = request;
  const kept = addresses
    .slice(kind === 'address_change' ? 1 : 0)
    .filter(({ email }) => trusts(request, email) && email !== newAddress);
  const bound = newAddress ? [{ email: newAddress, verified: true, verifiedAt: now }] : [];
  return [...bound, ...kept].slice(0, BOUNDS.addresses);
}

/** What the last page of a recovery must ask for. */
export async function describeCompletion(services: Services, visitor: Visitor, flow: Flow) {
  const onPath = await load(services, visitor, flow);
  if (!onPath.ok) return onPath;
  const now = services.clock.now();
  const draft = stripped(onPath.value, now);
  const level = minimumLevel(draft, services.policy, now);
  return accept({
    draft,
    newAddress: onPath.value.path.request?.newAddress,
    needsFactor: !onlyMovesAddress(onPath.value),
    allowTotp: !satisfies(level, 'phr') && !lacksBoundKey(draft, services.policy, now),
    allowPasswordAlone: onPath.value.byOperator && level === 'aal1',
    deviceBound: lacksBoundKey(draft, services.policy, now),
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
  const offered = onlyMovesAddress(first.value) ? {} : equipment;

  const outcome = await run(services, 'recovery.complete', visitor, {
    about: { subject_id: subject },
    verify: () =>
      verifyEquipment(services, stripped(first.value, clock.now()), offered, `recover:${flow.id}`),

    async load(pieces) {
      const onPath = await load(services, visitor, flow);
      if (!onPath.ok) return onPath;
      const { account, path } = onPath.value;
      if (account.id !== subject || path.request?.id !== first.value.path.request?.id) {
        return refuse('not_allowed', 'step_not_offered');
      }
      const newAddress = path.request?.newAddress;
      const holder = newAddress ? await store.find('account', 'address', newAddress) : undefined;
      if (holder && holder.id !== subject) return refuse('address_taken', 'address_taken');
      const claim = await claimEquipment(services, pieces);
      return claim.ok ? accept({ ...onPath.value, writes: claim.value }) : claim;
    },

    decide({ writes, ...onPath }: OnPath & { writes: Write[] }, pieces, now) {
      const { account: before, path, byOperator } = onPath;
      const added = equipped(stripped(onPath, now), pieces, now);
      if (!added.ok) return added;
      const renewed = added.value.account;
      if (!onlyMovesAddress(onPath)) {
        const level = lastingLevel(renewed);
        const enough =
          satisfies(level, minimumLevel(renewed, policy, now)) &&
          satisfies(level, byOperator ? 'aal1' : 'aal2');
        if (lacksBoundKey(renewed, policy, now))
          return refuse('bound_key_required', 'factor_below_needed_level');
        if (!enough) return refuse('last_way_in', 'factor_below_needed_level');
      }

      // Somebody who holds a disputed account must not shake off the dispute by recovering it.
      const decisive = byOperator || path.request?.kind === 'takeover';
      const surviving = decisive
        ? []
        : (before.requests ?? []).filter((other) => !canVeto(other, 'second_factor'));
      const { account, codes, ...issued } = recoveryCodes.issueIfNeeded(
        {
          ...revokingAll(withRequests(renewed, surviving)),
          addresses: addressesAfter(before, path.request, now),
          twoStep: hasTwoStep(before) && satisfies(lastingLevel(renewed), 'aal2'),
          updatedAt: now,
          recoveredAt: now,
          restrictedUntil: byOperator ? undefined : now + settings.recovery.restriction,
        },
        now,
      );
      const newAddress = path.request?.newAddress;
      const events: EventDraft[] = [
        {
          event_type: 'auth.recovery.completed',
          reason: byOperator ? 'operator' : (path.request?.kind ?? 'recovery_code'),
        },
        ...(newAddress
          ? [{ event_type: 'account.address.confirmed' as const, detail: newAddress }]
          : []),
        ...added.value.events,
        ...issued.events,
        { event_type: 'auth.session.revoked_all', reason: 'recovery' },
      ];
      return {
        ok: true,
        value: { account, codes },
        account,
        writes: [...writes, ...onPath.spend],
        events,
      };
    },
  });
  if (!outcome.ok) return outcome;
  await clearPasswordThrottles(services, outcome.value.account);
  return accept({ recoveryCodes: outcome.value.codes });
}
