import type { Duration, Instant } from './time.ts';

/**
 * One authorization, and the root of every token that comes from it. Its code and its whole chain
 * of refresh tokens live in this record, so spending either is a single conditional write.
 */
export interface Grant {
  /** Keyed hash of the authorization code. */
  id: string;
  subject: string;
  clientId: string;
  sessionId: string;
  sessionEpoch: number;
  policyEpoch: number;
  /** Absent for a first-party client. */
  consentId?: string;
  scopes: string[];
  /** Claims asked for one by one, with the `claims` parameter. */
  claims: string[];
  resources: { audience: string; scopes: string[] }[];
  acr: string;
  amr: string[];
  authTime: Instant;
  /** The protocol library's record of the request, encrypted. */
  payload: string;
  createdAt: Instant;
  expiresAt: Instant;
  /** 0 while the code is unspent. Refresh token n is the current one while this is n. */
  generation: number;
  /** When the latest generations were spent, newest first. */
  spentAt: Instant[];
}

const REMEMBERED_GENERATIONS = 8;

export const isOffline = (grant: Grant) => grant.scopes.includes('offline_access');

/** How a presented refresh token relates to the current one. */
export function refreshStanding(grant: Grant, generation: number, grace: Duration, now: Instant) {
  if (generation === grant.generation) return 'current';
  const spentAt = grant.spentAt[grant.generation - generation - 1];
  return spentAt !== undefined && now < spentAt + grace ? 'in_grace' : 'replayed';
}

export function advanced(grant: Grant, expiresAt: Instant, now: Instant): Grant {
  const spentAt = [now, ...grant.spentAt].slice(0, REMEMBERED_GENERATIONS);
  return { ...grant, generation: grant.generation + 1, spentAt, expiresAt };
}
