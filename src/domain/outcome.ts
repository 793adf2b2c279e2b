import type { Duration } from './time.ts';

/** What the person is told. Pages look each code up in the message catalogue. */
export type RefusalCode =
  | 'address_taken'
  | 'already_exists'
  | 'approval_gone'
  | 'approval_pending'
  | 'bad_address'
  | 'bad_approver'
  | 'bad_code'
  | 'bad_credentials'
  | 'bad_current_password'
  | 'bad_detail'
  | 'bad_group'
  | 'bad_name'
  | 'bad_passkey'
  | 'bad_user_code'
  | 'bad_phone'
  | 'bad_username'
  | 'bad_reason'
  | 'bad_value'
  | 'bound_key_required'
  | 'forbidden'
  | 'last_administrator'
  | 'last_way_in'
  | 'link_invalid'
  | 'link_of_another_account'
  | 'mail_unavailable'
  | 'not_allowed'
  | 'not_found'
  | 'passkey_duplicate'
  | 'passkey_not_accepted'
  | 'passkey_unknown'
  | 'password_breached'
  | 'password_common'
  | 'password_context'
  | 'password_guessable'
  | 'password_too_long'
  | 'password_too_short'
  | 'phone_not_served'
  | 'read_only'
  | 'restricted'
  | 'second_person_required'
  | 'sign_in_required'
  | 'sign_up_closed'
  | 'sms_unavailable'
  | 'step_up_required'
  | 'throttled'
  | 'too_many'
  | 'username_taken'
  | 'work_required'
  | 'would_strand';

/** An expected "no". Faults throw instead. */
export interface Refusal {
  ok: false;
  code: RefusalCode;
  /** The precise cause, for the audit log and for operators. Never shown on a page. */
  reason: string;
  /** Values for the message, such as the length that a password must have. */
  details?: Record<string, string | number>;
  retryAfter?: Duration;
}

export type Outcome<T = undefined> = { ok: true; value: T } | Refusal;

export const accept = <T>(value: T): { ok: true; value: T } => ({ ok: true, value });

export function refuse(code: RefusalCode, reason: string, details?: Refusal['details']): Refusal {
  return { ok: false, code, reason, ...(details && { details }) };
}
