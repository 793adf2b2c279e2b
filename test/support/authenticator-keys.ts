import { generateKeyPairSync, type KeyObject, sign } from 'node:crypto';

export type Algorithm = 'ES256' | 'Ed25519' | 'RS256';

export const COSE_ALGORITHMS = { ES256: -7, Ed25519: -8, RS256: -257 };

export function newPrivateKey(algorithm: Algorithm): KeyObject {
  if (algorithm === 'Ed25519') return generateKeyPairSync('ed25519').privateKey;
  if (algorithm === 'RS256') return generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
  return generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;
}

export const signWith = (key: KeyObject, data: Buffer) =>
  sign(key.asymmetricKeyType === 'ed25519' ? null : 'sha256', data, key);

/** The public half, as a COSE key. */
export function coseKeyOf(key: KeyObject): Map<number, number | Buffer> {
  const jwk = key.export({ format: 'jwk' });
  const bytes = (name) => Buffer.from(jwk[name], 'base64url');
  const cose = (type, algorithm, ...parameters) =>
    new Map([[1, type], [3, algorithm], ...parameters.map((value, at) => [-1 - at, value])]);
  if (jwk.kty === 'OKP') return cose(1, COSE_ALGORITHMS.Ed25519, 6, bytes('x'));
  if (jwk.kty === 'RSA') return cose(3, COSE_ALGORITHMS.RS256, bytes('n'), bytes('e'));
  return cose(2, COSE_ALGORITHMS.ES256, 1, bytes('x'), bytes('y'));
}
