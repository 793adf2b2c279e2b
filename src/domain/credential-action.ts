import { type Account, activeCredentials, withCredential, withoutMethod } from './account.ts';
import { satisfies, weakest } from './assurance.ts';
import { criticalLevel, holds, lastingLevel, reachableLevel, signInLevel } from './capability.ts';
import {
  type Credential,
  type CredentialState,
  changeState,
  DEVICE_METHODS,
  isOnDevice,
} from './credential.ts';
import type { EventType } from './events.ts';
import { accept, type Outcome, refuse } from './outcome.ts';
import type { Policy } from './policy.ts';
import { lacksBoundKey } from './privilege.ts';
import type { Instant } from './time.ts';

export type CredentialAction = 'suspend' | 'reinstate' | 'revoke' | 'report_stolen';

export const CREDENTIAL_ACTIONS: Record<
  CredentialAction,
  { from: CredentialState[]; to: CredentialState; event: EventType }
> = {
  suspend: { from: ['ACTIVE'], to: 'SUSPENDED', event: 'auth.credential.suspended' },
  reinstate: { from: ['SUSPENDED'], to: 'ACTIVE', event: 'auth.credential.reinstated' },
  report_stolen: {
    from: ['ACTIVE', 'SUSPENDED'],
    to: 'COMPROMISED',
    event: 'auth.credential.compromised',
  },
  revoke: {
    from: ['ACTIVE', 'SUSPENDED', 'COMPROMISED'],
    to: 'REVOKED',
    event: 'auth.credential.revoked',
  },
};

/** A password or a set of codes is replaced, not set aside, so only a device has every action. */
export function actionsFor(credential: Credential): CredentialAction[] {
  const { type, state } = credential;
  const possible: CredentialAction[] = isOnDevice(credential)
    ? ['reinstate', 'suspend', 'report_stolen', 'revoke']
    : type === 'password'
      ? ['revoke']
      : [];
  return possible.filter((action) => CREDENTIAL_ACTIONS[action].from.includes(state));
}

/** The account after its owner's action, unless that would shut the owner out. */
export function applyOwnerAction(
  before: Account,
  credential: Credential,
  action: CredentialAction,
  policy: Policy,
  at: Instant,
): Outcome<Account> {
  if (!actionsFor(credential).includes(action))
    return refuse('not_allowed', 'wrong_credential_state');
  const state = CREDENTIAL_ACTIONS[action].to;
  let account = withCredential(before, changeState(credential, { at, state, reason: action }));
  if (action === 'reinstate') return accept(account);

  if (!holds(account, ...DEVICE_METHODS)) {
    account = {
      ...withoutMethod(account, 'recovery_code', 'no_longer_needed', at),
      twoStep: false,
    };
  }
  // A set-aside factor may leave its owner on recovery codes for a while. A removal may not.
  const level = action === 'revoke' ? lastingLevel : reachableLevel;
  const needed = weakest(signInLevel(account, policy, at), level(before) ?? 'aal1');
  if (!satisfies(level(account), needed)) return refuse('last_way_in', 'last_way_in');
  // A key that only says it was touched is a second factor, and never the whole sign-in.
  const standsAlone = activeCredentials(account, 'passkey').some(
    ({ verifiesUser }) => verifiesUser,
  );
  if (!holds(account, 'password') && !standsAlone) return refuse('last_way_in', 'last_way_in');
  if (lacksBoundKey(account, policy, at)) return refuse('last_way_in', 'last_device_bound_key');
  if (!satisfies(reachableLevel(account), criticalLevel(account, 'factors'))) {
    return refuse('would_strand', 'level_held_would_be_unreachable');
  }
  return accept(account);
}
