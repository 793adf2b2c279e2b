import type { Keyring } from '../crypto/keyring.ts';

const BUCKETS = 2 ** 20;

/**
 * For values that a caller can make up without end. They share about a million counters, so the
 * store stays bounded, and the hash is keyed, so nobody can aim at another's bucket. It also keeps
 * out of the store what was typed, which is often a password.
 */
export const bucketOf = (keyring: Keyring, value: string) =>
  (Buffer.from(keyring.digest('throttle', value), 'base64url').readUInt32BE() % BUCKETS).toString(
    36,
  );
