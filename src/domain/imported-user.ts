/** A person from another system, already validated and normalised. */
export interface ImportedUser {
  email: string;
  emailVerified: boolean;
  username?: string;
  name?: string;
  groups: string[];
  /** In a format that the hasher verifies, at a cost that is safe to run for strangers. */
  passwordHash?: string;
  /** Base32, for SHA-1, 6 digits and 30 seconds. */
  totpSeed?: string;
  /** Kept as the `sub` claim, so that apps still recognise the person. */
  id?: string;
  suspended?: boolean;
}
