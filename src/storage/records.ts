import type { JsonWebKey } from 'node:crypto';
import type { Instant } from '../domain/time.ts';

/** The version of the stored format, and how far a migration to the next one has come. */
export interface FormatRecord {
  id: 'format';
  version: number;
  cursor?: string;
}

/** One key a purpose and version, each wrapped by the master secret. */
export interface KeyringRecord {
  id: 'keyring';
  keys: { purpose: string; version: number; wrapped: string }[];
}

export interface SigningKeysRecord {
  id: 'signing';
  keys: {
    kid: string;
    alg: 'RS256' | 'ES256';
    publicKey: JsonWebKey;
    /** Encrypted. */
    privateKey: string;
    createdAt: Instant;
  }[];
}

/** Something that the outbox has yet to deliver. */
export interface Message {
  id: string;
  channel: 'mail' | 'webhook';
  /** Encrypted, because mail holds links and codes. */
  payload: string;
  attempts: number;
  createdAt: Instant;
  /** A worker moves this forward to claim the message. */
  dueAt: Instant;
  /** Delivery is pointless after this: the link inside has expired, for one. */
  deadline: Instant;
}

/** A short-lived object of the protocol library, under a keyed hash of its id. */
export interface Artefact {
  id: string;
  model: string;
  /** Encrypted. */
  payload: string;
  expiresAt: Instant;
}

/** A WebAuthn challenge that has been handed out, under its keyed hash. */
export interface Challenge {
  id: string;
  /** Keyed hash of the ceremony that it belongs to. */
  ceremony: string;
  expiresAt: Instant;
}

/** Proof that something single-use has been used. Inserting it twice is a conflict. */
export interface Marker {
  id: string;
  expiresAt: Instant;
}
