import type { Demand } from './demand.ts';
import type { Access } from './grant.ts';
import { type Instant, MINUTE } from './time.ts';

/**
 * An authorization that is asked for in one place and answered in another, while the asker polls.
 * An approval turns it into a grant of the same id, in one commit.
 */
export interface RemoteRequest {
  /** Keyed hash of the secret that the asker polls with. */
  id: string;
  clientId: string;
  /** Keyed hash of the code that a person types to find it. */
  userCodeHash?: string;
  /** CIBA: whose approving devices show it, and the message that the asker shows too. */
  prompt?: { subject: string; message?: string };
  demand: Demand;
  access: Access;
  /** What becomes the grant's payload. */
  payload: string;
  uiLocales?: string[];
  sourceIp: string;
  denial?: Denial;
  createdAt: Instant;
  answerBy: Instant;
  expiresAt: Instant;
}

/** What the asker is told. */
export interface Denial {
  error: 'access_denied' | 'unmet_authentication_requirements';
  error_description: string;
}

/** The record outlasts the wait, so that the asker hears why it has ended. */
export const LINGER = 10 * MINUTE;

export const isAnswerable = (request: RemoteRequest, now: Instant) =>
  !request.denial && now < request.answerBy;

/** RFC 8628, section 6.1: nine consonants, 38 bits. */
export const USER_CODE_MASK = '***-***-***';

export const normaliseUserCode = (typed: string) =>
  typed
    .normalize('NFKC')
    .toUpperCase()
    .replace(/[^A-Z0-9]/g, '');

export const formatUserCode = (code: string) =>
  normaliseUserCode(code).replace(/(...)(?=.)/g, '$1-');
