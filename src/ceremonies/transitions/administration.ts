import { type AccountState, OPEN_STATES } from '../../domain/account.ts';
import type { EventType } from '../../domain/events.ts';
import type { Access, Permission } from '../../domain/role.ts';
import { CONCLUDING, type Transition } from './transition.ts';

const ROUTINE = 'administrative session';
export const CRITICAL = 'recent administrative sign-in';

const NOT_CLOSED: readonly AccountState[] = ['PENDING_ENROLLMENT', ...OPEN_STATES, 'SUSPENDED'];

/** An administrative act on something other than an account. */
export const act = (
  permission: Permission,
  proof: Required<Access>['proof'],
  ...success: EventType[]
) =>
  ({
    startedBy: 'administrator',
    permission,
    proof,
    changes: 'no account',
    events: { success, refusal: 'none' },
    notifies: 'nobody',
    limits: 'none',
    coolingOff: 'none',
  }) as const;

const onUser = (...answers: Parameters<typeof act>) =>
  ({
    ...act(...answers),
    changes: { from: NOT_CLOSED, to: 'same state' },
    notifies: 'owner',
  }) as const;

export const byOperator = (...success: EventType[]) =>
  ({
    startedBy: 'operator',
    proof: 'access to the server',
    changes: 'no account',
    events: { success, refusal: 'none' },
    notifies: 'nobody',
    limits: 'none',
    coolingOff: 'none',
  }) as const;

export const ALL_REVOKED = 'auth.session.revoked_all';
/** A promotion drops a pending recovery. */
const PROMOTING = { from: NOT_CLOSED, to: NOT_CLOSED } as const;

export const ADMINISTRATION = {
  'setup.issue_link': byOperator('admin.setup.link_issued'),
  'setup.complete': {
    startedBy: 'anyone',
    proof: 'link',
    changes: { from: ['absent', 'PENDING_ENROLLMENT', ...OPEN_STATES], to: 'ACTIVE' },
    events: {
      success: [
        'admin.setup.completed',
        'exception.granted',
        'auth.passkey.registered',
        'auth.totp.registered',
        ...CONCLUDING,
      ],
      refusal: 'admin.setup.failed',
    },
    notifies: 'owner',
    limits: ['failures_by_source'],
    coolingOff: 'none',
  },

  'user.invite': {
    ...act(
      'users:write',
      ROUTINE,
      'account.invited',
      'account.role.changed',
      'account.groups.changed',
    ),
    changes: { from: ['absent', 'PENDING_ENROLLMENT'], to: 'PENDING_ENROLLMENT' },
    // The invitation itself goes to the address given.
    notifies: { administratorsOf: 'account.role.changed' },
  },
  // It inserts accounts in batches, and never touches one that exists.
  'user.import': byOperator('account.imported'),
  'user.edit': onUser('users:write', ROUTINE, 'account.profile.changed'),
  'user.set_groups': {
    ...onUser('groups:write', CRITICAL, 'account.groups.changed'),
    changes: PROMOTING,
  },
  'user.set_role': {
    ...onUser('roles:write', CRITICAL, 'account.role.changed'),
    changes: PROMOTING,
    notifies: 'owner and administrators',
  },
  'user.issue_enrolment_link': {
    ...onUser('roles:write', CRITICAL, 'account.enrolment_link.issued'),
    changes: { from: OPEN_STATES, to: 'same state' },
  },
  'user.suspend': {
    ...onUser('users:write', ROUTINE, 'account.suspended', ALL_REVOKED),
    changes: { from: ['PENDING_ENROLLMENT', ...OPEN_STATES], to: 'SUSPENDED' },
  },
  'user.reinstate': {
    ...onUser('users:write', CRITICAL, 'account.reinstated'),
    changes: { from: ['SUSPENDED'], to: ['PENDING_ENROLLMENT', ...OPEN_STATES] },
  },
  // Not support: closing frees the address, and an invitation would then pass it to a new holder.
  'user.close': {
    ...onUser('roles:write', CRITICAL, 'account.closed', ALL_REVOKED),
    changes: { from: NOT_CLOSED, to: 'CLOSED' },
  },
  'user.end_sessions': onUser('users:write', ROUTINE, ALL_REVOKED),
  'user.mark_compromised': onUser(
    'users:write',
    CRITICAL,
    'auth.credential.compromised',
    ALL_REVOKED,
  ),
  'sessions.end_everyones': {
    ...act('roles:write', CRITICAL, 'auth.session.revoked_everyone'),
    notifies: 'administrators',
  },

  'exception.grant': {
    ...onUser('roles:write', CRITICAL, 'exception.granted'),
    notifies: 'owner and administrators',
  },
  'exception.end': onUser('roles:write', CRITICAL, 'exception.ended'),

  'campaign.flag': {
    ...byOperator('defence.campaign.started', 'defence.campaign.widened'),
    notifies: { administratorsOf: 'defence.campaign.started' },
  },

  'audit.export': act('audit:read', CRITICAL, 'audit.exported'),

  'group.save': act('groups:write', CRITICAL, 'group.saved'),
  'group.remove': act('groups:write', CRITICAL, 'group.removed'),

  'client.save': act('clients:write', CRITICAL, 'client.created', 'client.updated'),
  'client.rotate_secret': act('clients:write', CRITICAL, 'client.secret.rotated'),
  'client.remove': act('clients:write', CRITICAL, 'client.removed'),

  'api_key.create': act('api_keys:write', CRITICAL, 'api_key.created'),
  'api_key.rotate': act('api_keys:write', CRITICAL, 'api_key.rotated'),
  'api_key.revoke': act('api_keys:write', ROUTINE, 'api_key.revoked'),

  'keys.rotate': act('keys:write', CRITICAL, 'keys.rotated'),
  'keys.rotate_master_secret': byOperator('keys.master_secret.rotated'),

  'break_glass.create': { ...byOperator('break_glass.created'), notifies: 'administrators' },
  'break_glass.remove': byOperator('break_glass.removed'),
  'break_glass.use': {
    startedBy: 'anyone',
    proof: 'break-glass secret',
    changes: 'no account',
    events: { success: ['break_glass.used'], refusal: 'break_glass.failed' },
    notifies: 'administrators',
    // Its secret cannot be guessed, and it must work while the address is busy guessing passwords.
    limits: ['requests_by_source'],
    coolingOff: 'none',
  },
  'break_glass.sign_out': act('users:read', ROUTINE, 'break_glass.signed_out'),
} as const satisfies Record<string, Transition>;
