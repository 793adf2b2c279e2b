import { OPEN_STATES } from '../../domain/account.ts';
import { ALL_REVOKED, act, byOperator, CRITICAL } from './administration.ts';
import { AMONG_OPEN, type Transition } from './transition.ts';

/** Support may suspend a stolen account first, and ask for its recovery afterwards. */
const REVIEWABLE = [...OPEN_STATES, 'SUSPENDED'] as const;
const UNDER_REVIEW = { from: REVIEWABLE, to: REVIEWABLE } as const;

const ON_A_PATH = {
  startedBy: 'anyone',
  proof: 'a recovery path',
  changes: AMONG_OPEN,
  notifies: 'owner',
  limits: ['failures_by_source'],
  coolingOff: 'none',
} as const;

export const RECOVERY = {
  'recovery.request_link': {
    startedBy: 'anyone',
    proof: 'none',
    changes: 'no account',
    events: { success: ['auth.password.reset.requested'], refusal: 'none' },
    notifies: 'the address given',
    limits: ['mail_by_source', 'mail_by_address'],
    coolingOff: 'none',
  },
  'recovery.reset_password': {
    ...ON_A_PATH,
    events: {
      success: ['auth.password.reset.completed', ALL_REVOKED],
      refusal: 'auth.recovery.failed',
    },
    // The link cannot be guessed, and the owner may share an address with whoever is guessing.
    limits: ['requests_by_source'],
  },
  'recovery.begin_cooling_off': {
    ...ON_A_PATH,
    events: { success: ['auth.recovery.started'], refusal: 'auth.recovery.failed' },
    coolingOff: 'starts',
  },
  'recovery.ask_for_review': {
    ...ON_A_PATH,
    events: { success: ['auth.recovery.started'], refusal: 'auth.recovery.failed' },
    notifies: 'owner and administrators',
  },
  'recovery.complete': {
    ...ON_A_PATH,
    events: {
      success: [
        'auth.recovery.completed',
        'auth.passkey.registered',
        'auth.totp.registered',
        'auth.recovery_codes.issued',
        'account.address.confirmed',
        ALL_REVOKED,
      ],
      refusal: 'auth.recovery.failed',
    },
    coolingOff: 'after, if it finishes a request',
  },
  'recovery.dispute': {
    startedBy: 'anyone',
    proof: 'link',
    changes: UNDER_REVIEW,
    events: {
      success: [
        'account.disputed',
        'account.dispute.undone',
        'auth.recovery.cancelled',
        'auth.recovery.started',
        ALL_REVOKED,
      ],
      refusal: 'none',
    },
    notifies: { ownerOf: ['account.disputed'], administratorsOf: 'auth.recovery.started' },
    limits: ['requests_by_source'],
    coolingOff: 'none',
  },

  'request.open': {
    ...act('requests:write', CRITICAL, 'auth.recovery.started'),
    changes: UNDER_REVIEW,
    notifies: 'owner and administrators',
  },
  'request.approve': {
    ...act('requests:approve', CRITICAL, 'auth.recovery.approved', ALL_REVOKED),
    changes: UNDER_REVIEW,
    notifies: 'owner',
    coolingOff: 'starts',
  },
  'request.deny': {
    ...act('requests:approve', CRITICAL, 'auth.recovery.denied'),
    changes: UNDER_REVIEW,
    notifies: 'owner',
  },
  'request.hand_out_link': {
    ...act('requests:approve', CRITICAL, 'auth.recovery.link_issued'),
    changes: { from: OPEN_STATES, to: 'same state' },
    notifies: 'owner',
    coolingOff: 'after, if it finishes a request',
  },
  'request.start_clock': {
    ...byOperator('auth.recovery.cooling_off'),
    changes: UNDER_REVIEW,
    coolingOff: 'starts',
  },
  'request.tick': {
    ...byOperator('auth.recovery.reminded', 'auth.recovery.ready', 'auth.recovery.lapsed'),
    changes: UNDER_REVIEW,
    notifies: 'owner',
  },
  'user.recover': {
    ...byOperator('auth.recovery.link_issued'),
    changes: { from: OPEN_STATES, to: 'same state' },
    notifies: 'owner and administrators',
  },
} as const satisfies Record<string, Transition>;
