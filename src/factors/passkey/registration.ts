import { createRequire } from 'node:module';
import type { PasskeyFacts } from '../../domain/credential.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import type { AttestationPolicy } from '../../domain/policy.ts';
import type { Instant } from '../../domain/time.ts';
import { judgeAttestation } from './attestation.ts';
import { commonRefusal } from './common-checks.ts';
import { type Library, loadLibrary } from './library.ts';
import type { RelyingParty } from './options.ts';
import { type CoseKey, faultOfKey } from './public-key.ts';
import { badPasskey, type ParsedRegistration } from './response.ts';
import type { Trust } from './trust.ts';

export interface RegistrationExpectations {
  challenge: string;
  requireUserVerification: boolean;
  /** False only for a conditional create, which the browser makes without a gesture. */
  requirePresence: boolean;
  attestation: AttestationPolicy;
  /** When the attestation certificates must be valid. */
  now: Instant;
}

export interface VerifiedRegistration {
  facts: PasskeyFacts;
  userVerified: boolean;
  /** The model that the key claims to be. A label for its owner, never evidence. */
  name: string | undefined;
}

/** WebAuthn Level 3, section 7.1. The caller makes sure that the credential id is new. */
export async function verifyRegistration(
  { origin, rpId }: RelyingParty,
  trust: Trust,
  parsed: ParsedRegistration,
  expected: RegistrationExpectations,
): Promise<Outcome<VerifiedRegistration>> {
  const decoded = decode(await loadLibrary(), parsed.response.attestationObject);
  if (!decoded) return badPasskey('malformed_attestation_object');
  const { authenticatorData, aaguid, webauthnId } = decoded;

  const ceremony = { ...expected, type: 'webauthn.create', origin, rpId } as const;
  const refusal = commonRefusal(parsed.clientData, authenticatorData, ceremony);
  if (refusal) return refusal;
  if (webauthnId !== parsed.webauthnId) return badPasskey('credential_id_mismatch');
  const keyFault = faultOfKey(decoded.coseKey);
  if (keyFault) return badPasskey(keyFault);

  const verdict = await judgeAttestation(parsed, decoded, trust, expected.now);
  if (verdict === 'bad_attestation_signature') return badPasskey(verdict);
  const allowed = expected.attestation.allowed_aaguids;
  if (allowed.length > 0) {
    if (verdict !== 'trusted') return refuse('passkey_not_accepted', verdict);
    if (!allowed.includes(aaguid)) return refuse('passkey_not_accepted', 'aaguid_not_allowed');
  }

  const { flags, counter } = authenticatorData;
  const facts: PasskeyFacts = {
    webauthnId,
    publicKey: decoded.publicKey,
    counter,
    transports: parsed.response.transports,
    aaguid,
    rpId,
    backupEligible: flags.be,
    backedUp: flags.bs,
    deviceBound: !flags.be,
    attested: verdict === 'trusted',
    verifiesUser: flags.uv,
  };
  return accept({ facts, userVerified: flags.uv, name: modelName(aaguid) });
}

function decode(library: Library, attestationObject: string) {
  try {
    const object = library.decodeAttestationObject(Buffer.from(attestationObject, 'base64url'));
    const authenticatorData = library.parseAuthenticatorData(object.get('authData'));
    const { aaguid, credentialID, credentialPublicKey } = authenticatorData;
    if (!aaguid || !credentialID || !credentialPublicKey) return undefined;
    return {
      authenticatorData,
      aaguid: library.convertAAGUIDToString(aaguid),
      webauthnId: Buffer.from(credentialID).toString('base64url'),
      publicKey: Buffer.from(credentialPublicKey).toString('base64url'),
      coseKey: new Map(library.isoCBOR.decodeFirst<CoseKey>(credentialPublicKey)),
      format: object.get('fmt'),
      certificates: object.get('attStmt').get('x5c'),
    };
  } catch {
    return undefined;
  }
}

/** The package is a CommonJS object, which its ES module typings misdescribe to `import`. */
function modelName(aaguid: string): string | undefined {
  const names: Record<string, string> = createRequire(import.meta.url)('aaguids');
  return names[aaguid];
}
