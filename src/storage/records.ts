import type { Campaign } from '../domain/campaign.ts';
import type { ClientProblem } from '../domain/client.ts';
import type { GroupPolicy } from '../domain/policy.ts';
import type { SigningKey } from '../domain/signing-key.ts';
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
  keys: SigningKey[];
}

/** The policy that administrators set. Every node keeps a copy in memory. */
export interface Directory {
  id: 'directory';
  groups: GroupPolicy[];
  epoch: number;
}

/**
 * Exists from the first administrator on, which closes set-up for good. Whatever takes an
 * administrator away writes it, so that two of those cannot each count on the other's account.
 */
export interface Roster {
  id: 'roster';
}

/** A way into the console for when all else has failed. It is no account, and opens no app. */
export interface BreakGlass {
  /** Its name. */
  id: string;
  /** Dropped when it is used. */
  secretHash?: string;
  createdAt: Instant;
  used?: { at: Instant; reason: string; until: Instant; cookieHash?: string };
}

/** The campaigns that are running. Every node keeps a copy in memory. */
export interface Campaigns {
  id: 'campaigns';
  campaigns: Campaign[];
}

/** How many accounts hold what, as last counted. */
export interface Census {
  id: 'census';
  countedAt: Instant;
  accounts: number;
  withPasskey: number;
  withSecondFactor: number;
}

/** The latest protocol errors of the client with this id, newest first. */
export interface ClientProblems {
  id: string;
  problems: ClientProblem[];
  expiresAt: Instant;
}

/** Something that the outbox has yet to deliver. */
export interface Message {
  id: string;
  channel: 'mail' | 'sms' | 'push' | 'webhook' | 'logout' | 'ended_sessions' | 'signal';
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

/** The right to run the background job that `id` names. It is kept, so its revision only rises. */
export interface Lease {
  id: string;
  holder: string;
  until: Instant;
}
