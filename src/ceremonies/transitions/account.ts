import { OPEN_STATES } from '../../domain/account.ts';
import type { EventType } from '../../domain/events.ts';
import { type SessionProof, type Transition, WHILE_OPEN } from './transition.ts';

/** The answers that nearly every change on the account page shares. */
const byOwner = <Proof extends SessionProof>(proof: Proof, ...success: EventType[]) =>
  ({
    startedBy: 'owner',
    proof,
    changes: WHILE_OPEN,
    events: { success, refusal: 'none' },
    notifies: 'owner',
    limits: ['changes_by_account'],
    coolingOff: 'none',
  }) as const;

const restricted = true;
const RECENT = 'recent sign-in';
const HIGHEST = 'recent sign-in at the highest level held';
const CODES = 'auth.recovery_codes.issued';

export const ACCOUNT = {
  'profile.change': byOwner('session', 'account.profile.changed'),

  'address.add': {
    ...byOwner(HIGHEST, 'account.address.added'),
    limits: ['changes_by_account', 'mail_by_source', 'mail_by_address'],
    restricted,
  },
  // The link alone is not enough: its reader could be lured into verifying a stranger's account.
  'address.confirm': { ...byOwner('session', 'account.address.confirmed'), restricted },
  'address.make_primary': { ...byOwner(HIGHEST, 'account.address.made_primary'), restricted },
  'address.remove': { ...byOwner(HIGHEST, 'account.address.removed'), restricted },

  'password.confirm': {
    ...byOwner(RECENT),
    events: { success: ['auth.step_up.password_typed'], refusal: 'auth.login.failed' },
    notifies: 'nobody',
    // The budget of its sign-ins: a stranger's guesses must not stop the owner from changing it.
    limits: ['password_by_device'],
  },
  'password.set': byOwner(RECENT, 'auth.password.changed', 'auth.session.revoked_all'),
  'factor.add': {
    ...byOwner(HIGHEST),
    events: {
      success: [
        'auth.passkey.registered',
        'auth.totp.registered',
        'auth.approver.registered',
        'auth.sms.registered',
        'auth.step_up.completed',
        CODES,
      ],
      refusal: 'auth.credential.enrolment_failed',
    },
  },
  'phone.send_code': {
    ...byOwner(HIGHEST, 'auth.mfa.challenge.sent'),
    notifies: 'nobody',
    // The account's own limit comes first, so that one account cannot use up a country's.
    limits: ['changes_by_account', 'sms_by_account', 'sms_by_number', 'sms_by_country'],
  },
  'recovery_codes.renew': byOwner(HIGHEST, CODES),
  'two_step.set': byOwner(HIGHEST, 'account.two_step.enabled', 'account.two_step.disabled', CODES),
  'credential.rename': byOwner('session', 'auth.credential.renamed'),
  'credential.change_state': byOwner(
    HIGHEST,
    'auth.credential.suspended',
    'auth.credential.reinstated',
    'auth.credential.revoked',
    'auth.credential.compromised',
    'account.two_step.disabled',
    'auth.session.revoked',
    'auth.session.revoked_all',
    CODES,
  ),

  'session.end': byOwner(RECENT, 'auth.session.revoked'),
  // Whoever holds a stolen session must not be able to spend the budget that would end it.
  'session.end_all': { ...byOwner(RECENT, 'auth.session.revoked_all'), limits: 'none' },
  'device.forget': byOwner(RECENT, 'auth.device.forgotten'),
  'consent.withdraw': byOwner('session', 'consent.withdrawn'),

  'account.export': { ...byOwner(RECENT, 'account.exported'), restricted },
  'account.close': {
    ...byOwner(HIGHEST, 'account.closed', 'auth.session.revoked_all'),
    changes: { from: OPEN_STATES, to: 'CLOSED' },
    restricted,
  },
} as const satisfies Record<string, Transition>;
