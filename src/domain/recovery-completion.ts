import { type Account, BOUNDS, withCredential } from './account.ts';
import { type Evidence, satisfies } from './assurance.ts';
import { hasTwoStep, lastingLevel } from './capability.ts';
import { changeState, isHeld } from './credential.ts';
import { type Refusal, refuse } from './outcome.ts';
import { minimumLevel, type Policy } from './policy.ts';
import { lacksBoundKey } from './privilege.ts';
import {
  canVeto,
  type RecoveryRequest,
  revokingAll,
  trusts,
  withRequests,
} from './recovery-request.ts';
import type { Duration, Instant } from './time.ts';

/** A recovery at its last step. With neither a request nor the operator, a saved code backs it. */
export interface Completion {
  account: Account;
  request?: RecoveryRequest;
  byOperator: boolean;
  evidence: readonly Evidence[];
}

export const onlyMovesAddress = ({ request }: Completion) => request?.kind === 'address_change';

/** The account without what is lost. A password stays only if it was shown in this journey. */
export function withoutLost(completion: Completion, at: Instant): Account {
  const { account, evidence } = completion;
  if (onlyMovesAddress(completion)) return account;
  const shown = evidence.find(({ method }) => method === 'password')?.credentialId;
  return account.credentials
    .filter((held) => isHeld(held) && held.id !== shown)
    .map((held) => changeState(held, { at, state: 'REVOKED', reason: 'recovered' }))
    .reduce(withCredential, account);
}

/** Only the operator can leave an account with a password alone. */
export function refuseWeakEquipment(
  completion: Completion,
  equipped: Account,
  policy: Policy,
  now: Instant,
): Refusal | undefined {
  if (onlyMovesAddress(completion)) return undefined;
  if (lacksBoundKey(equipped, policy, now))
    return refuse('bound_key_required', 'key_not_device_bound');
  const level = lastingLevel(equipped);
  const enough =
    satisfies(level, minimumLevel(equipped, policy, now)) &&
    (completion.byOperator || satisfies(level, 'aal2'));
  return enough ? undefined : refuse('last_way_in', 'factor_below_needed_level');
}

function addressesAfter({ account: { addresses }, request }: Completion, now: Instant) {
  if (!request) return addresses;
  const { newAddress, kind } = request;
  const kept = addresses
    .slice(kind === 'address_change' ? 1 : 0)
    .filter(({ email }) => trusts(request, email) && email !== newAddress);
  const bound = newAddress ? [{ email: newAddress, verified: true, verifiedAt: now }] : [];
  return [...bound, ...kept].slice(0, BOUNDS.addresses);
}

/** `equipped` is the account with its new credentials in place of the lost ones. */
export function recovered(
  completion: Completion,
  equipped: Account,
  restriction: Duration,
  now: Instant,
): Account {
  const { account: before, request, byOperator } = completion;
  const settles = byOperator || request?.kind === 'takeover';
  // Somebody who holds a disputed account must not shake off the dispute by recovering it.
  const surviving = (before.requests ?? []).filter((other) => !canVeto(other, 'second_factor'));
  return {
    ...revokingAll(withRequests(equipped, settles ? [] : surviving)),
    addresses: addressesAfter(completion, now),
    twoStep: hasTwoStep(before) && satisfies(lastingLevel(equipped), 'aal2'),
    updatedAt: now,
    recoveredAt: now,
    settledAt: settles ? now : before.settledAt,
    restrictedUntil: byOperator ? undefined : now + restriction,
  };
}
