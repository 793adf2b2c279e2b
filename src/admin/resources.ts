import { z } from 'zod';
import { ROLES } from '../domain/role.ts';
import { identifier, instant, signature, timestamp } from './wire.ts';

// What more than one area replies with. A set of words that may grow is published as text, so that
// a new word breaks no generated client.

const text = z.string();

export const userId = identifier("The user's id, which is the `sub` claim.");

const credential = z
  .object({
    id: text,
    type: text.describe('Such as password, passkey, totp or recovery_code.'),
    name: text.optional(),
    state: text.describe('PENDING_ENROLLMENT, ACTIVE, SUSPENDED, REVOKED or COMPROMISED.'),
    device_bound: z.boolean().optional(),
    created_at: timestamp.optional(),
    last_used_at: timestamp.optional(),
    history: z.array(z.object({ at: timestamp.optional(), state: text, reason: text })),
  })
  .meta({ id: 'Credential' });

export const user = z
  .object({
    id: text,
    state: text.describe('PENDING_ENROLLMENT, ACTIVE, RECOVERY_PENDING, SUSPENDED or CLOSED.'),
    email: text.optional(),
    email_verified: z.boolean().optional(),
    username: text.optional(),
    name: text.optional(),
    groups: z.array(text),
    addresses: z.array(z.object({ email: text, verified: z.boolean() })),
    credentials: z.array(credential),
    role: z.enum(ROLES).optional(),
    tier: z.enum(['standard', 'privileged']),
    two_step: z.boolean(),
    needs_device_bound_key: z.boolean(),
    restricted: z.boolean().describe('It was recovered recently, and can do less for a while.'),
    created_at: timestamp.optional(),
  })
  .meta({ id: 'User' });

export const exception = z.object({
  level: z.enum(['aal2', 'phr']),
  reason: text,
  granted_by: signature,
  granted_at: instant,
  until: instant,
});

export const recoveryRequest = z.object({
  id: text,
  kind: text.describe('cooling_off, review, dispute, factor_reset, address_change or takeover.'),
  opened_at: instant,
  opened_by: signature.optional().describe('Absent when the person asked for themselves.'),
  note: text.optional(),
  source_ip: text.optional(),
  user_agent: text.optional(),
  new_address: text.optional(),
  approvals_needed: z.int(),
  approvals: z.array(z.object({ by: signature, reason: text, at: instant })),
  ready_at: instant.optional().describe('The end of cooling-off.'),
  lapses_at: instant,
});

export const event = z
  .object({
    id: text,
    event_type: text,
    occurred_at: timestamp,
    subject_id: text.optional(),
    actor_id: text.optional(),
    client_id: text.optional(),
    session_id_hash: text.optional(),
    credential_id: text.optional(),
    method: text.optional(),
    user_verified: z.boolean().optional(),
    source_ip: text.optional(),
    user_agent_hash: text.optional(),
    risk_score: z.number().optional(),
    risk_reasons: text.optional(),
    reason: text.optional(),
    detail: text.optional(),
  })
  .meta({ id: 'Event' });
