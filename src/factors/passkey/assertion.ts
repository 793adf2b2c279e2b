import type { PasskeyCredential } from '../../domain/credential.ts';
import { accept, type Outcome } from '../../domain/outcome.ts';
import { commonRefusal, sha256 } from './common-checks.ts';
import { type Library, loadLibrary } from './library.ts';
import type { RelyingParty } from './options.ts';
import { badPasskey, type ParsedAssertion } from './response.ts';

export interface AssertionExpectations {
  challenge: string;
  credential: PasskeyCredential;
  /** The handle of the account that holds the credential. */
  userHandle: string;
  /** True when the assertion is all that names the account. */
  requireUserHandle: boolean;
  requireUserVerification: boolean;
}

export interface VerifiedAssertion {
  counter: number;
  userVerified: boolean;
  backupEligible: boolean;
  backedUp: boolean;
}

/** WebAuthn Level 3, section 7.2, except for the counter: see `counterRegressed`. */
export async function verifyAssertion(
  { origin, rpId }: RelyingParty,
  { webauthnId, clientData, response }: ParsedAssertion,
  expected: AssertionExpectations,
): Promise<Outcome<VerifiedAssertion>> {
  const { credential } = expected;
  if (webauthnId !== credential.webauthnId) return badPasskey('wrong_credential');
  if (credential.state !== 'ACTIVE') {
    return badPasskey(`credential_${credential.state.toLowerCase()}`);
  }
  if (!credential.publicKey) return badPasskey('credential_without_key');
  if (response.userHandle === undefined) {
    if (expected.requireUserHandle) return badPasskey('no_user_handle');
  } else if (response.userHandle !== expected.userHandle) {
    return badPasskey('wrong_user_handle');
  }

  const library = await loadLibrary();
  const authenticatorData = decode(library, response.authenticatorData);
  if (!authenticatorData) return badPasskey('malformed_authenticator_data');
  const refusal = commonRefusal(clientData, authenticatorData, {
    type: 'webauthn.get',
    challenge: expected.challenge,
    origin,
    rpId,
    requirePresence: true,
    requireUserVerification: expected.requireUserVerification,
  });
  if (refusal) return refusal;
  if (!(await isSigned(library, response, credential.publicKey))) {
    return badPasskey('bad_signature');
  }

  const { counter, flags } = authenticatorData;
  return accept({ counter, userVerified: flags.uv, backupEligible: flags.be, backedUp: flags.bs });
}

/**
 * A sign that the key was cloned. Ask only once the signature holds, or anyone could have a key
 * marked as compromised. A key that does not count says zero every time.
 */
export const counterRegressed = (stored: number, asserted: number): boolean =>
  stored > 0 && asserted <= stored;

const bytes = (text: string) => new Uint8Array(Buffer.from(text, 'base64url'));

function decode(library: Library, authenticatorData: string) {
  try {
    return library.parseAuthenticatorData(bytes(authenticatorData));
  } catch {
    return undefined;
  }
}

async function isSigned(library: Library, response: ParsedAssertion['response'], key: string) {
  const signed = [bytes(response.authenticatorData), sha256(bytes(response.clientDataJSON))];
  try {
    return await library.verifySignature({
      data: Buffer.concat(signed),
      signature: bytes(response.signature),
      credentialPublicKey: bytes(key),
    });
  } catch {
    // The library throws on a signature that is not even well-formed.
    return false;
  }
}
