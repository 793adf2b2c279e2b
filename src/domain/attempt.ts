import type { Evidence } from './assurance.ts';
import type { Risk } from './risk.ts';
import type { Instant } from './time.ts';

/** A sign-in that has passed some of its factors. It opens nothing but its own next step. */
export interface Attempt {
  /** Keyed hash of the flow's id. */
  id: string;
  subject: string;
  sessionEpoch: number;
  evidence: Evidence[];
  /** The code that was mailed, as a keyed hash. */
  mailedCode?: { hash: string; expiresAt: Instant };
  smsCode?: { hash: string; expiresAt: Instant };
  risk?: Risk;
  mailboxProven?: boolean;
  /** It began with an invitation, which permits whatever enrolment the account needs. */
  invited?: boolean;
  expiresAt: Instant;
}
