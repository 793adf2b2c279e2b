import type { Method } from './credential.ts';

export const EVENT_TYPES = [
  'account.address.added',
  'account.address.confirmed',
  'account.address.made_primary',
  'account.address.removed',
  'account.closed',
  'account.created',
  'account.dispute.undone',
  'account.disputed',
  'account.enrolment_link.issued',
  'account.exported',
  'account.groups.changed',
  'account.imported',
  'account.invited',
  'account.profile.changed',
  'account.reinstated',
  'account.role.changed',
  'account.sign_up.failed',
  'account.sign_up.requested',
  'account.suspended',
  'account.two_step.disabled',
  'account.two_step.enabled',
  'admin.request.refused',
  'admin.setup.completed',
  'admin.setup.failed',
  'admin.setup.link_issued',
  'api_key.created',
  'api_key.revoked',
  'api_key.rotated',
  'audit.exported',
  'audit.pruned',
  'auth.approval.disowned',
  'auth.approval.granted',
  'auth.approver.registered',
  'auth.credential.compromised',
  'auth.credential.enrolment_failed',
  'auth.credential.offer_skipped',
  'auth.credential.reinstated',
  'auth.credential.renamed',
  'auth.credential.revoked',
  'auth.credential.suspended',
  'auth.device.forgotten',
  'auth.device.new',
  'auth.login.blocked',
  'auth.login.failed',
  'auth.login.link_requested',
  'auth.login.started',
  'auth.login.succeeded',
  'auth.mailbox.confirmed',
  'auth.mfa.challenge.sent',
  'auth.mfa.failed',
  'auth.mfa.guessing',
  'auth.mfa.succeeded',
  'auth.passkey.backup_changed',
  'auth.passkey.registered',
  'auth.passkey.used',
  'auth.password.breached',
  'auth.password.changed',
  'auth.password.rehashed',
  'auth.password.reset.completed',
  'auth.password.reset.requested',
  'auth.recovery.approved',
  'auth.recovery.cancelled',
  'auth.recovery.completed',
  'auth.recovery.cooling_off',
  'auth.recovery.denied',
  'auth.recovery.failed',
  'auth.recovery.lapsed',
  'auth.recovery.link_issued',
  'auth.recovery.ready',
  'auth.recovery.reminded',
  'auth.recovery.started',
  'auth.recovery_code.used',
  'auth.recovery_codes.issued',
  'auth.risk.raised',
  'auth.risk.waived',
  'auth.session.created',
  'auth.session.revoked',
  'auth.session.revoked_all',
  'auth.session.revoked_everyone',
  'auth.sms.registered',
  'auth.step_up.completed',
  'auth.step_up.password_typed',
  'auth.step_up.required',
  'auth.throttle.engaged',
  'auth.totp.registered',
  'break_glass.created',
  'break_glass.failed',
  'break_glass.removed',
  'break_glass.signed_out',
  'break_glass.used',
  'client.created',
  'client.registered',
  'client.registration_refused',
  'client.removed',
  'client.secret.rotated',
  'client.updated',
  'consent.granted',
  'consent.withdrawn',
  'defence.campaign.started',
  'defence.campaign.widened',
  'exception.ended',
  'exception.granted',
  'grant.approved',
  'grant.denied',
  'grant.revoked',
  'group.removed',
  'group.saved',
  'keys.master_secret.rotated',
  'keys.rotated',
  'outbox.abandoned',
  'workload.refused',
  'workload.token_issued',
] as const;

export type EventType = (typeof EVENT_TYPES)[number];

/** Stored and exported under these names. It never holds a secret. */
export interface AuditEvent {
  /** Sorts by time. */
  id: string;
  event_type: EventType;
  /** RFC 3339, in UTC. */
  occurred_at: string;
  subject_id?: string;
  actor_id?: string;
  client_id?: string;
  session_id_hash?: string;
  credential_id?: string;
  method?: Method;
  user_verified?: boolean;
  source_ip?: string;
  user_agent_hash?: string;
  risk_score?: number;
  /** Separated by spaces. */
  risk_reasons?: string;
  reason?: string;
  /** What was affected, by the name that its owner knows: an address, a passkey, an app. */
  detail?: string;
}

/** What a ceremony says about an event. The runner adds the time, the actor and the source. */
export type EventDraft = Pick<
  AuditEvent,
  | 'event_type'
  | 'subject_id'
  | 'client_id'
  | 'credential_id'
  | 'method'
  | 'user_verified'
  | 'risk_score'
  | 'risk_reasons'
  | 'reason'
  | 'detail'
> & { sessionId?: string };
