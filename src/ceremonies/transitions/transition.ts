import type { LimitName } from '../../defence/limits.ts';
import { type AccountState, OPEN_STATES } from '../../domain/account.ts';
import type { EventType } from '../../domain/events.ts';

/** What the runner itself checks, before it lets an account's owner do anything. */
export type SessionProof =
  'session cookie' | 'session' | 'recent sign-in' | 'recent sign-in at the highest level held';

/** What a ceremony checks in its `verify` step. */
export type SecretProof = 'password' | 'passkey' | 'code' | 'mailed code' | 'link';

/** The seven questions that every change must answer. The runner holds ceremonies to the answers. */
export type Transition = (
  | { startedBy: 'owner'; proof: SessionProof }
  | { startedBy: 'anyone'; proof: SecretProof | 'sign-in under way' | 'none' }
  | { startedBy: 'client'; proof: 'token' }
  | { startedBy: 'operator'; proof: 'access to the server' }
) & {
  /** `absent` is an account that does not exist yet. */
  changes:
    | { from: readonly (AccountState | 'absent')[]; to: AccountState | 'same state' }
    | 'no account';
  /** All that a success may emit, and the one that records a refusal. */
  events: { success: readonly EventType[]; refusal: EventType | 'none' };
  /** `owner` is a security notice to every verified address, from before and after the change. */
  notifies: 'owner' | 'the address given' | 'nobody';
  limits: readonly LimitName[] | 'none';
  coolingOff: 'none';
};

export const WHILE_OPEN = { from: OPEN_STATES, to: 'same state' } as const;

/** What any step may emit that can turn out to be the last one of a sign-in. */
export const CONCLUDING: readonly EventType[] = [
  'auth.login.started',
  'auth.login.succeeded',
  'auth.mfa.succeeded',
  'auth.session.created',
  'auth.session.revoked',
  'auth.step_up.completed',
];
