import type { JsonWebKey } from 'node:crypto';
import { currentSigningKeys } from '../ceremonies/administration/signing-keys.ts';
import type { Services } from '../ceremonies/services.ts';

/** The private JWKS. The library signs with the first key of an algorithm, so the order matters. */
export async function loadSigningKeys(services: Services) {
  return (await currentSigningKeys(services)).map(({ kid, alg, privateKey }) => ({
    ...services.keyring.open<JsonWebKey>('signing_key', privateKey, kid),
    kid,
    alg,
    use: 'sig',
  }));
}

export type SigningJwk = Awaited<ReturnType<typeof loadSigningKeys>>[number];
