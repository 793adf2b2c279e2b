import { type Transition, WHILE_OPEN } from './transition.ts';

export const PROTOCOL = {
  'remote_request.approve': {
    startedBy: 'owner',
    proof: 'session',
    changes: WHILE_OPEN,
    events: { success: ['grant.approved', 'consent.granted'], refusal: 'none' },
    notifies: 'nobody',
    limits: ['changes_by_account'],
    coolingOff: 'none',
  },
  'remote_request.deny': {
    startedBy: 'anyone',
    proof: 'sign-in under way',
    changes: 'no account',
    events: { success: ['grant.denied'], refusal: 'none' },
    notifies: 'nobody',
    limits: ['requests_by_source'],
    coolingOff: 'none',
  },
  'workload.exchange': {
    startedBy: 'client',
    proof: 'token',
    changes: 'no account',
    events: { success: ['workload.token_issued'], refusal: 'workload.refused' },
    notifies: 'nobody',
    limits: ['assertions_by_source'],
    coolingOff: 'none',
  },
  'client.register': {
    startedBy: 'client',
    proof: 'token',
    changes: 'no account',
    events: { success: ['client.registered'], refusal: 'client.registration_refused' },
    notifies: 'nobody',
    limits: ['registrations_by_source'],
    coolingOff: 'none',
  },
  'client.read_document': {
    startedBy: 'anyone',
    proof: 'none',
    changes: 'no account',
    events: {
      success: ['client.registered', 'client.updated'],
      refusal: 'client.registration_refused',
    },
    notifies: 'nobody',
    limits: ['registrations_by_source'],
    coolingOff: 'none',
  },
} as const satisfies Record<string, Transition>;
