import { createLocalJWKSet, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import type { Settings } from '../../config/schema.ts';
import type { Services } from '../ceremonies/services.ts';
import type { TrustedIssuer } from '../ceremonies/workloads.ts';
import { Unavailable } from '../domain/faults.ts';
import { MINUTE, SECOND } from '../domain/time.ts';
import { load } from '../factors/passkey/trust.ts';
import { fetchJson } from './outbound.ts';

type Declared = Settings['workload_issuers'][number];

async function readKeys(services: Services, { jwks, jwks_file, jwks_uri }: Declared) {
  if (jwks_file) return load('a JWKS', jwks_file, (text) => createLocalJWKSet(JSON.parse(text)));
  if (!jwks_uri) return createLocalJWKSet(jwks as JSONWebKeySet);
  const fetched = await fetchJson(services, 'settings', jwks_uri);
  if (!fetched.ok) throw new Error(`${jwks_uri}: ${fetched.reason}`);
  return createLocalJWKSet(fetched.value as JSONWebKeySet);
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

/** A bad file stops start-up. A URL is first called when a workload needs it. */
export async function loadWorkloadIssuers(services: Services): Promise<TrustedIssuer[]> {
  const declared = services.settings.workload_issuers;
  await Promise.all(declared.map((one) => one.jwks_file && readKeys(services, one)));
  return declared.map((one) => ({
    issuer: one.issuer,
    maxAge: one.max_age,
    singleUse: one.single_use,
    keys: cachedKeys(services, one),
  }));
}
