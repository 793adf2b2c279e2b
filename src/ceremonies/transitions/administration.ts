import type { Transition } from './transition.ts';

const BY_OPERATOR = {
  startedBy: 'operator',
  proof: 'access to the server',
  limits: 'none',
  coolingOff: 'none',
} as const;

export const ADMINISTRATION = {
  'user.invite': {
    ...BY_OPERATOR,
    changes: { from: ['absent', 'PENDING_ENROLLMENT'], to: 'PENDING_ENROLLMENT' },
    events: { success: ['account.invited'], refusal: 'none' },
    notifies: 'the address given',
  },
  'user.import': {
    ...BY_OPERATOR,
    // It inserts accounts in batches, and never touches one that exists.
    changes: 'no account',
    events: { success: ['account.imported'], refusal: 'none' },
    notifies: 'nobody',
  },
  'client.save': {
    ...BY_OPERATOR,
    changes: 'no account',
    events: { success: ['client.created', 'client.updated'], refusal: 'none' },
    notifies: 'nobody',
  },
  'client.remove': {
    ...BY_OPERATOR,
    changes: 'no account',
    events: { success: ['client.removed'], refusal: 'none' },
    notifies: 'nobody',
  },
} as const satisfies Record<string, Transition>;
