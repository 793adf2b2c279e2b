import { createPublicKey, type JsonWebKey } from 'node:crypto';

const ED25519 = -8;
const ES256 = -7;
const RS256 = -257;

/** COSE algorithms, in order of preference. */
export const ALGORITHMS = [ED25519, ES256, RS256];

/** RFC 9052, section 7: a map with integer labels. Label 1 is the key type and 3 the algorithm. */
export type CoseKey = Map<number, unknown>;

/** RFC 9053, section 7, and RFC 8230, section 4. Nothing if type, curve and algorithm disagree. */
function toJwk(key: CoseKey): JsonWebKey | undefined {
  const [type, algorithm, curve] = [key.get(1), key.get(3), key.get(-1)];
  const bytes = (label: number) => {
    const value = key.get(label);
    return value instanceof Uint8Array ? Buffer.from(value).toString('base64url') : undefined;
  };
  if (algorithm === ED25519 && type === 1 && curve === 6) {
    return { kty: 'OKP', crv: 'Ed25519', x: bytes(-2) };
  }
  if (algorithm === ES256 && type === 2 && curve === 1) {
    return { kty: 'EC', crv: 'P-256', x: bytes(-2), y: bytes(-3) };
  }
  return algorithm === RS256 && type === 3 ? { kty: 'RSA', n: bytes(-1), e: bytes(-2) } : undefined;
}

/**
 * Why a new key may not be stored, if it may not. Without attestation nothing is signed at
 * registration, so a broken key would otherwise show itself only at sign-in.
 */
export function faultOfKey(cose: CoseKey): string | undefined {
  const key = toJwk(cose);
  if (!key) return 'unsupported_algorithm';
  try {
    const details = createPublicKey({ key, format: 'jwk' }).asymmetricKeyDetails;
    if (key.kty !== 'RSA') return undefined;
    const { modulusLength: bits = 0, publicExponent: exponent = 0n } = details ?? {};
    // The upper bounds keep a signature cheap to check.
    const sound = bits >= 2048 && bits <= 8192 && exponent >= 3n && exponent < 2n ** 32n;
    return sound ? undefined : 'bad_public_key';
  } catch {
    return 'bad_public_key';
  }
}
