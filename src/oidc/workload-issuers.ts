import { createPublicKey } from 'node:crypto';
import { createLocalJWKSet, type JSONWebKeySet, type JWK, type JWTVerifyGetKey } from 'jose';
import type { Settings } from '../../config/schema.ts';
import type { Services } from '../ceremonies/services.ts';
import type { TrustedIssuer } from '../ceremonies/workloads.ts';
import { Unavailable } from '../domain/faults.ts';
import { MINUTE, SECOND } from '../domain/time.ts';
import { load } from '../factors/passkey/trust.ts';
import { fetchJson } from './outbound.ts';

type Declared = Settings['workload_issuers'][number];

const MIN_RSA_BITS = 2048;

function canVerify(key: JWK): boolean {
  try {
    const { asymmetricKeyDetails } = createPublicKey({ key, format: 'jwk' });
    return !key.d && (asymmetricKeyDetails?.modulusLength ?? MIN_RSA_BITS) >= MIN_RSA_BITS;
  } catch {
    return false;
  }
}

/** RFC 7517, section 5: a key that is of no use is passed over. */
function keySetOf(json: unknown): JWTVerifyGetKey {
  const { keys } = (json ?? {}) as Partial<JSONWebKeySet>;
  const usable = Array.isArray(keys) ? keys.filter(canVerify) : [];
  if (usable.length > 0) return createLocalJWKSet({ keys: usable });
  throw new Error(`its "keys" hold no public key (an RSA one needs ${MIN_RSA_BITS} bits)`);
}

const readKeyFile = (path: string) => load('a JWKS', path, (text) => keySetOf(JSON.parse(text)));

/** A bad file stops start-up. A URL is first called when a workload needs it. */
export async function checkKeyFiles({ workload_issuers }: Settings): Promise<void> {
  await Promise.all(workload_issuers.map(({ jwks_file }) => jwks_file && readKeyFile(jwks_file)));
}

async function readKeys(services: Services, { jwks, jwks_file, jwks_uri }: Declared) {
  if (jwks_file) return readKeyFile(jwks_file);
  if (!jwks_uri) return keySetOf(jwks);
  const fetched = await fetchJson(services, 'settings', jwks_uri);
  if (!fetched.ok) throw new Error(`${jwks_uri}: ${fetched.reason}`);
  return keySetOf(fetched.value);
}

/** Keys are reread by age alone, so no flood of unknown key ids reaches the issuer. */
function cachedKeys(services: Services, declared: Declared): JWTVerifyGetKey {
  const { clock } = services;
  let cached: { keys: Promise<JWTVerifyGetKey>; until: number } | undefined;

  function reread() {
    const keys = readKeys(services, declared).catch((cause) => {
      entry.until = clock.now() + 5 * SECOND;
      throw new Unavailable(`The keys of ${declared.issuer} cannot be read`, { cause });
    });
    const entry = { keys, until: clock.now() + MINUTE };
    return entry;
  }

  return async (header, token) => {
    if (!cached || clock.now() >= cached.until) cached = reread();
    return (await cached.keys)(header, token);
  };
}

export function trustedIssuers(services: Services): TrustedIssuer[] {
  return services.settings.workload_issuers.map((one) => ({
    issuer: one.issuer,
    maxAge: one.max_age,
    singleUse: one.single_use,
    keys: cachedKeys(services, one),
  }));
}
