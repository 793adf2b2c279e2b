import { generateKeyPair, type JsonWebKey } from 'node:crypto';
import { promisify } from 'node:util';
import type { Services } from '../ceremonies/services.ts';
import { randomId } from '../crypto/random.ts';
import type { SigningKeysRecord } from '../storage/records.ts';
import { insert } from '../storage/writes.ts';

type StoredKey = SigningKeysRecord['keys'][number];

async function generate({ keyring, clock }: Services, alg: StoredKey['alg']): Promise<StoredKey> {
  const pair = await (alg === 'RS256'
    ? promisify(generateKeyPair)('rsa', { modulusLength: 2048 })
    : promisify(generateKeyPair)('ec', { namedCurve: 'P-256' }));
  const kid = randomId();
  return {
    kid,
    alg,
    publicKey: pair.publicKey.export({ format: 'jwk' }),
    privateKey: keyring.seal('signing_key', pair.privateKey.export({ format: 'jwk' }), kid),
    createdAt: clock.now(),
  };
}

/** The private JWKS. Of two nodes that start on an empty database, one's keys win for both. */
export async function loadSigningKeys(services: Services) {
  const { store, keyring } = services;
  let record = await store.get('signingKeys', 'signing');
  while (!record) {
    const keys = await Promise.all([generate(services, 'RS256'), generate(services, 'ES256')]);
    await store.commit([insert('signingKeys', { id: 'signing', keys })]);
    record = await store.get('signingKeys', 'signing');
  }
  return {
    keys: record.keys.map(({ kid, alg, privateKey }) => ({
      ...keyring.open<JsonWebKey>('signing_key', privateKey, kid),
      kid,
      alg,
      use: 'sig',
    })),
  };
}
