import {
  createHmac,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
  timingSafeEqual,
} from 'node:crypto';
import { OperatorError } from '../domain/faults.ts';
import { decrypt, encrypt } from './seal.ts';

const DIGEST_PURPOSES = [
  'api_key',
  'artefact_id',
  'audit',
  'audit_chain',
  'break_glass',
  'challenge',
  'client_secret',
  'cookie_signature',
  'device',
  'flow_id',
  'form',
  'link',
  'mailed_code',
  'push_key',
  'recovery_code',
  'refresh_token',
  'session',
  'sms_code',
  'throttle',
] as const;
const SEAL_PURPOSES = [
  'artefact',
  'audit_key',
  'browser',
  'message',
  'push_endpoint',
  'signing_key',
  'totp_seed',
] as const;

export type DigestPurpose = (typeof DIGEST_PURPOSES)[number];
export type SealPurpose = (typeof SEAL_PURPOSES)[number];

export interface WrappedKey {
  purpose: string;
  version: number;
  wrapped: string;
}

export interface Keyring {
  /** A keyed hash (HMAC-SHA-256), in base64url. */
  digest(purpose: DigestPurpose, value: string): string;
  /** Compares in constant time. */
  matches(purpose: DigestPurpose, value: string, digest: string): boolean;
  /** Encrypts a value as JSON, for the one record or place that `boundTo` names. */
  seal(purpose: SealPurpose, value: unknown, boundTo: string): string;
  /** For what a browser sent, which may be anything. Only we can seal, so `T` is what we sealed. */
  tryOpen<T>(purpose: SealPurpose, sealed: string, boundTo: string): T | undefined;
  /** For what we stored, where a failure means corruption. */
  open<T>(purpose: SealPurpose, sealed: string, boundTo: string): T;
}

const wrappingKey = (masterSecret: string) =>
  createSecretKey(Buffer.from(hkdfSync('sha256', masterSecret, '', 'gatehouse key wrapping', 32)));

const label = (purpose: string, version: number | string) => `${purpose}/${version}`;

function unwrap(wrapping: KeyObject, { purpose, version, wrapped }: WrappedKey): Buffer {
  const bytes = decrypt(wrapping, wrapped, label(purpose, version));
  if (bytes) return bytes;
  throw new OperatorError(
    'The master secret is not the one that this database was made with. Check GATEHOUSE_SECRET.',
  );
}

/** True if the secret opens these keys. */
export const opensKeys = (masterSecret: string, [first]: readonly WrappedKey[]) =>
  !first ||
  decrypt(wrappingKey(masterSecret), first.wrapped, label(first.purpose, first.version)) !==
    undefined;

/** New keys for the purposes that `existing` lacks. */
export function missingKeys(masterSecret: string, existing: readonly WrappedKey[]): WrappedKey[] {
  const wrapping = wrappingKey(masterSecret);
  return [...DIGEST_PURPOSES, ...SEAL_PURPOSES]
    .filter((purpose) => !existing.some((key) => key.purpose === purpose))
    .map((purpose) => ({
      purpose,
      version: 1,
      wrapped: encrypt(wrapping, randomBytes(32), label(purpose, 1)),
    }));
}

export function unwrapKeyring(masterSecret: string, wrappedKeys: readonly WrappedKey[]): Keyring {
  const wrapping = wrappingKey(masterSecret);
  const everyVersion = new Map<string, KeyObject>();
  const newest = new Map<string, { version: number; key: KeyObject }>();
  for (const stored of wrappedKeys.toSorted((a, b) => a.version - b.version)) {
    const { purpose, version } = stored;
    const key = createSecretKey(unwrap(wrapping, stored));
    everyVersion.set(label(purpose, version), key);
    newest.set(purpose, { version, key });
  }

  function current(purpose: string) {
    const entry = newest.get(purpose);
    if (!entry) throw new Error(`The keyring has no key for ${purpose}`);
    return entry;
  }

  const keyring: Keyring = {
    digest: (purpose, value) =>
      createHmac('sha256', current(purpose).key).update(value).digest('base64url'),

    matches(purpose, value, digest) {
      const actual = Buffer.from(keyring.digest(purpose, value));
      const expected = Buffer.from(digest);
      return actual.length === expected.length && timingSafeEqual(actual, expected);
    },

    seal(purpose, value, boundTo) {
      const { version, key } = current(purpose);
      return `${version}.${encrypt(key, Buffer.from(JSON.stringify(value)), boundTo)}`;
    },

    tryOpen(purpose, sealed, boundTo) {
      const [version = '', body = ''] = sealed.split('.');
      const key = everyVersion.get(label(purpose, version));
      const plaintext = key && decrypt(key, body, boundTo);
      return plaintext && JSON.parse(plaintext.toString());
    },

    open<T>(purpose: SealPurpose, sealed: string, boundTo: string) {
      const value = keyring.tryOpen<T>(purpose, sealed, boundTo);
      if (value === undefined) throw new Error(`A stored ${purpose} does not decrypt`);
      return value;
    },
  };
  return keyring;
}

/** The same keys under another master secret, so that everything they protect still opens. */
export function rewrapKeys(
  oldSecret: string,
  newSecret: string,
  keys: readonly WrappedKey[],
): WrappedKey[] {
  const [from, to] = [wrappingKey(oldSecret), wrappingKey(newSecret)];
  return keys.map((key) => ({
    ...key,
    wrapped: encrypt(to, unwrap(from, key), label(key.purpose, key.version)),
  }));
}
