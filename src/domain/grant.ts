import { earnedAt, methodReferences } from './assurance.ts';
import type { Session } from './session.ts';
import type { Duration, Instant } from './time.ts';

/** What an authorization request asks to be given. */
export interface Access {
  scopes: string[];
  claims: string[];
  /** Scopes, by audience. */
  resources: Record<string, string[]>;
  /** All of that as a person consents to it. An API's scope is written `scope audience`. */
  consentTo: string[];
}

/** The thumbprint of the DPoP key or the certificate that must come with a token. */
export interface Binding {
  jkt?: string;
  'x5t#S256'?: string;
}

/**
 * One authorization, and the root of every token that comes from it. Its code and its whole chain
 * of refresh tokens live in this record, so spending either is a single conditional write.
 */
export interface Grant {
  /** Keyed hash of the authorization code or the device code. */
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
  /** Holds for the whole chain of refresh tokens. */
  boundTo?: Binding;
}

type Terms = Pick<
  Grant,
  'id' | 'clientId' | 'consentId' | 'acr' | 'payload' | 'createdAt' | 'expiresAt'
>;

/** However it was asked for, a grant takes what it says of the person from their session. */
export const newGrant = (
  session: Session,
  { scopes, claims, resources }: Access,
  terms: Terms,
): Grant => ({
  ...terms,
  subject: session.subject,
  sessionId: session.id,
  sessionEpoch: session.sessionEpoch,
  policyEpoch: session.policyEpoch,
  scopes,
  claims,
  resources: Object.entries(resources).map(([audience, scopes]) => ({ audience, scopes })),
  amr: methodReferences(session.evidence),
  authTime: earnedAt(session.evidence),
  generation: 0,
  spentAt: [],
});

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
