import type { Instant } from './time.ts';

/** A mailed link. It serves one purpose, and the POST that completes it deletes it. */
export interface Link {
  /** Keyed hash of the token in the link. */
  id: string;
  purpose: 'sign_up' | 'invitation' | 'confirm_address';
  email: string;
  /** The account that it acts on. A sign-up has none yet. */
  account?: { subject: string; linkEpoch: number };
  /** The handle that a passkey made through this link will carry. */
  userHandle: string;
  /** The sign-in that was under way, encrypted, to carry on with in the same browser. */
  resume?: string;
  expiresAt: Instant;
}
