import { errors, type JWTVerifyGetKey, jwtVerify } from 'jose';
import type { Visitor } from '../domain/caller.ts';
import { admitsWorkload, CLIENT_ALGORITHMS, type ClientMetadata } from '../domain/client.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { DAY, type Duration, inSeconds, MINUTE, SECOND } from '../domain/time.ts';
import type { Marker } from '../storage/records.ts';
import { insert } from '../storage/writes.ts';
import { markerId } from './markers.ts';
import { run } from './runner.ts';
import type { Services } from './services.ts';

export interface TrustedIssuer {
  issuer: string;
  maxAge: Duration;
  singleUse: boolean;
  keys: JWTVerifyGetKey;
}

export interface Workload {
  iss: string;
  sub: string;
}

interface Proof {
  workload: Workload;
  marker?: Marker;
}

const MAX_ASSERTION_LENGTH = 16 * 1024;
const MAX_SUBJECT_LENGTH = 512;
const CLOCK_TOLERANCE = 30 * SECOND;

const refused = (reason: string) => refuse('bad_credentials', reason);

function reasonFor(error: unknown): string {
  if (error instanceof errors.JWTExpired) return error.claim === 'iat' ? 'too_old' : 'expired';
  if (error instanceof errors.JWTClaimValidationFailed) return `wrong_${error.claim}`;
  if (error instanceof errors.JOSEError) return error.code.replace('ERR_', '').toLowerCase();
  throw error;
}

/** RFC 7523, section 3. The client names the issuer; the JWT has no say in whose keys check it. */
async function verifyAssertion(
  services: Services,
  client: ClientMetadata,
  trusted: TrustedIssuer | undefined,
  assertion: string,
): Promise<Outcome<Proof>> {
  if (!trusted) return refused('issuer_not_trusted');
  if (assertion.length > MAX_ASSERTION_LENGTH) return refused('too_long');
  const { issuer, keys, maxAge, singleUse } = trusted;
  const now = services.clock.now();
  const verified = await jwtVerify(assertion, keys, {
    algorithms: [...CLIENT_ALGORITHMS],
    issuer,
    audience: client.workload_audience ?? services.settings.issuer,
    requiredClaims: ['exp'],
    maxTokenAge: inSeconds(maxAge),
    clockTolerance: inSeconds(CLOCK_TOLERANCE),
    currentDate: new Date(now),
  }).catch(reasonFor);
  if (typeof verified === 'string') return refused(verified);

  const { sub, jti, exp = 0 } = verified.payload;
  if (typeof sub !== 'string' || sub.length > MAX_SUBJECT_LENGTH || !admitsWorkload(client, sub)) {
    return refused('wrong_sub');
  }
  // Not the signature: anybody can turn a valid ECDSA signature into another.
  const signed = assertion.slice(0, assertion.lastIndexOf('.'));
  const marker = {
    id: markerId(services, ['workload', issuer, typeof jti === 'string' ? jti : signed]),
    expiresAt: Math.ceil(Math.min(exp * SECOND, now + DAY)) + 2 * MINUTE,
  };
  return accept({ workload: { iss: issuer, sub }, marker: singleUse ? marker : undefined });
}

/** Spends the JWT, in the commit that records who got a token and for what. */
export const admitWorkload = (
  services: Services,
  visitor: Visitor,
  asked: { client: ClientMetadata; trusted?: TrustedIssuer; assertion: string; scope?: string },
) =>
  run<{ spent?: Marker }, Workload, Proof>(services, 'workload.exchange', visitor, {
    about: { client_id: asked.client.client_id },
    verify: () => verifyAssertion(services, asked.client, asked.trusted, asked.assertion),
    load: async ({ marker }) =>
      accept({ spent: marker && (await services.store.get('marker', marker.id)) }),
    decide({ spent }, { workload, marker }) {
      if (spent) return refused('replayed');
      const detail = `${workload.iss} ${workload.sub}`;
      return {
        ok: true,
        value: workload,
        writes: marker && [insert('marker', marker)],
        events: [{ event_type: 'workload.token_issued', detail, reason: asked.scope }],
      };
    },
  });
