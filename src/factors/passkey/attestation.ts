import type { Instant } from '../../domain/time.ts';
import { loadLibrary } from './library.ts';
import { ALGORITHMS } from './public-key.ts';
import type { ParsedRegistration } from './response.ts';
import type { Trust, TrustVerdict } from './trust.ts';

export type AttestationVerdict =
  | TrustVerdict
  | 'bad_attestation_signature'
  | 'invalid_attestation'
  | 'no_attestation'
  | 'self_attestation'
  | 'unsupported_attestation_format';

export interface Statement {
  format: string;
  aaguid: string;
  /** The `x5c` field, as it was sent. */
  certificates: unknown;
}

/**
 * Not `android-key`: the library takes its root from the statement, then fetches whatever
 * revocation list the sender's certificates name. Not `android-safetynet`, which is retired.
 */
const FORMATS = ['packed', 'tpm', 'fido-u2f', 'apple'];

/**
 * In each of these formats the library shows that the first certificate vouches for this very
 * registration. That says nothing of who issued it, which is the question for `trust`.
 */
export async function judgeAttestation(
  parsed: ParsedRegistration,
  { format, aaguid, certificates }: Statement,
  trust: Trust,
  now: Instant,
): Promise<AttestationVerdict> {
  if (format === 'none') return 'no_attestation';
  if (!FORMATS.includes(format)) return 'unsupported_attestation_format';

  const { verifyRegistrationResponse } = await loadLibrary();
  const { webauthnId: id, challenge, clientData } = parsed;
  const { clientDataJSON, attestationObject } = parsed.response;
  const response = { clientDataJSON, attestationObject };
  // The caller has checked the ceremony. Only the statement is in question here.
  const result = await verifyRegistrationResponse({
    response: { type: 'public-key', id, rawId: id, response, clientExtensionResults: {} },
    expectedChallenge: challenge,
    expectedOrigin: clientData.origin,
    requireUserPresence: false,
    requireUserVerification: false,
    supportedAlgorithmIDs: ALGORITHMS,
  }).catch(() => undefined);

  // An expired certificate or an unknown TPM maker leaves a key no worse than one that sent nothing.
  if (!result) return 'invalid_attestation';
  if (!result.verified) return 'bad_attestation_signature';
  if (!Array.isArray(certificates)) return 'self_attestation';
  return trust.judge(certificates, aaguid, now);
}
