import type { LimitName } from '../../defence/limits.ts';
import { type AccountState, OPEN_STATES } from '../../domain/account.ts';
import type { EventType } from '../../domain/events.ts';
import type { Access } from '../../domain/role.ts';

/** What the runner itself checks, before it lets an account's owner do anything. */
export type SessionProof =
  'session cookie' | 'session' | 'recent sign-in' | 'recent sign-in at the highest level held';

/** What a ceremony checks in its `verify` step. */
export type SecretProof =
  | 'password'
  | 'passkey'
  | 'approving device'
  | 'code'
  | 'mailed code'
  | 'link'
  | 'break-glass secret';

/** The seven questions that every change must answer. The runner holds ceremonies to the answers. */
export type Transition = (
  | {
      startedBy: 'owner';
      proof: SessionProof /** Refused for a while after a recovery. */;
      restricted?: true;
    }
  | { startedBy: 'anyone'; proof: SecretProof | 'sign-in under way' | 'a recovery path' | 'none' }
  | { startedBy: 'client'; proof: 'token' }
  /** The operator can do all that an administrator can. */
  | ({ startedBy: 'administrator' } & Required<Access>)
  | { startedBy: 'operator'; proof: 'access to the server' }
) & {
  /** `absent` is an account that does not exist yet. */
  changes:
    | {
        from: readonly (AccountState | 'absent')[];
        to: AccountState | readonly AccountState[] | 'same state';
      }
    | 'no account';
  /** All that a success may emit, and the one that records a refusal. */
  events: { success: readonly EventType[]; refusal: EventType | 'none' };
  /** The owner gets a security notice at every verified address, from before and after the change. */
  notifies:
    | 'owner'
    /** Only when one of these events is among those emitted. */
    | { ownerOf: readonly EventType[] }
    | { administratorsOf: EventType }
    | 'owner and administrators'
    | 'administrators'
    | 'the address given'
    | 'nobody';
  limits: readonly LimitName[] | 'none';
  /** What is charged instead on a device that the account knows, or behind a mailed link. */
  ownBudgets?: Record<'device' | 'link', readonly LimitName[]>;
  /** It `starts` the wait that `recovery.cooling_off` sets, or may happen only `after` it. */
  coolingOff: 'none' | 'starts' | 'after, if it finishes a request';
};

export const WHILE_OPEN = { from: OPEN_STATES, to: 'same state' } as const;

/** It may open, or cancel, a recovery request. */
export const AMONG_OPEN = { from: OPEN_STATES, to: OPEN_STATES } as const;

/** What any step may emit that can turn out to be the last one of a sign-in. */
export const CONCLUDING: readonly EventType[] = [
  'auth.device.new',
  'auth.login.blocked',
  'auth.risk.raised',
  'auth.risk.waived',
  'auth.login.started',
  'auth.login.succeeded',
  'auth.mfa.succeeded',
  'auth.recovery.cancelled',
  'auth.session.created',
  'auth.session.revoked',
  'auth.step_up.completed',
];
