import type { DisputableChange } from './dispute.ts';
import type { Instant } from './time.ts';

/** A single-use link. It serves one purpose, and the POST that completes it deletes it. */
export interface Link {
  /** Keyed hash of the token in the link. */
  id: string;
  purpose:
    | 'sign_up'
    | 'invitation'
    | 'confirm_address'
    /** A budget of tries, and proof of the mailbox. Its holder must still sign in. */
    | 'sign_in'
    | 'setup'
    /** Leave to add a factor. Its holder must still sign in with what the account has. */
    | 'enrolment'
    | 'recovery'
    | 'reviewed_recovery'
    | 'operator_recovery'
    | 'dispute';
  /** Where it was mailed, if it was. */
  email: string;
  /** The account that it acts on. A sign-up has none yet. */
  account?: { subject: string; linkEpoch: number };
  /** The handle that a passkey made through this link will carry. */
  userHandle: string;
  /** The sign-in that was under way, encrypted, to carry on with in the same browser. */
  resume?: string;
  /** For `reviewed_recovery`. */
  requestId?: string;
  /** For `dispute`: the change that its notice was about. */
  change?: DisputableChange;
  expiresAt: Instant;
}
