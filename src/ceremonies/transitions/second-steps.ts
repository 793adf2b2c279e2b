import { CODE_BUDGETS, IF_NOTABLE } from './sign-in.ts';
import { AMONG_OPEN, CONCLUDING, type Transition, WHILE_OPEN } from './transition.ts';

const CODE = {
  startedBy: 'anyone',
  proof: 'code',
  changes: AMONG_OPEN,
  events: { success: CONCLUDING, refusal: 'auth.mfa.failed' },
  notifies: IF_NOTABLE,
  limits: ['failures_by_source', 'code_by_account'],
  ownBudgets: CODE_BUDGETS,
  coolingOff: 'none',
} as const;

const CHALLENGE = {
  startedBy: 'anyone',
  proof: 'sign-in under way',
  changes: WHILE_OPEN,
  events: { success: ['auth.mfa.challenge.sent'], refusal: 'none' },
  notifies: 'nobody',
  coolingOff: 'none',
} as const;

const ANSWER = {
  startedBy: 'anyone',
  proof: 'approving device',
  changes: WHILE_OPEN,
  limits: ['requests_by_source'],
  coolingOff: 'none',
} as const;

export const SECOND_STEP = {
  'sign_in.totp': CODE,
  'sign_in.recovery_code': {
    ...CODE,
    events: { success: ['auth.recovery_code.used', ...CONCLUDING], refusal: 'auth.mfa.failed' },
    notifies: 'owner',
  },

  'sign_in.send_sms': { ...CHALLENGE, limits: ['sms_by_account', 'sms_by_held_number'] },
  'sign_in.sms': CODE,

  'sign_in.request_approval': { ...CHALLENGE, limits: ['approvals_by_account'] },
  'approval.approve': {
    ...ANSWER,
    events: { success: ['auth.approval.granted', 'auth.mfa.failed'], refusal: 'auth.mfa.failed' },
    notifies: 'nobody',
  },
  'approval.disown': {
    ...ANSWER,
    events: {
      success: [
        'auth.approval.disowned',
        'auth.credential.compromised',
        'auth.session.revoked_all',
      ],
      refusal: 'auth.mfa.failed',
    },
    notifies: 'owner',
  },
  'sign_in.approval': {
    startedBy: 'anyone',
    proof: 'sign-in under way',
    changes: AMONG_OPEN,
    events: { success: CONCLUDING, refusal: 'none' },
    notifies: IF_NOTABLE,
    limits: ['requests_by_source'],
    coolingOff: 'none',
  },
} as const satisfies Record<string, Transition>;
