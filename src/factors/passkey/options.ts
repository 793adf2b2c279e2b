import type {
  AuthenticatorTransport,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
} from '@simplewebauthn/server';
import type { PasskeyCredential } from '../../domain/credential.ts';
import type { AttestationPolicy } from '../../domain/policy.ts';
import type { Duration } from '../../domain/time.ts';
import { ALGORITHMS } from './public-key.ts';

export interface RelyingParty {
  rpId: string;
  rpName: string;
  origin: string;
  timeout: Duration;
}

export interface RegistrationRequest {
  /** In base64url, as is the handle. */
  challenge: string;
  user: { handle: string; name: string; displayName: string };
  exclude: PasskeyCredential[];
  attestation: AttestationPolicy;
  requireUserVerification: boolean;
}

export interface AssertionRequest {
  challenge: string;
  /** Empty asks for any discoverable credential. */
  allow: PasskeyCredential[];
  requireUserVerification: boolean;
}

const preference = (required: boolean) => (required ? 'required' : 'preferred');

const descriptor = ({ webauthnId, transports }: PasskeyCredential) => ({
  type: 'public-key' as const,
  id: webauthnId,
  transports: transports as AuthenticatorTransport[],
});

export function registrationOptions(
  { rpId, rpName, timeout }: RelyingParty,
  { challenge, user, exclude, attestation, requireUserVerification }: RegistrationRequest,
): PublicKeyCredentialCreationOptionsJSON {
  // Under `none` the browser strips the statement, and no key could ever meet an allow-list.
  const mustAsk = attestation.conveyance === 'none' && attestation.allowed_aaguids.length > 0;
  return {
    rp: { id: rpId, name: rpName },
    user: { id: user.handle, name: user.name, displayName: user.displayName },
    challenge,
    timeout,
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
    excludeCredentials: exclude.map(descriptor),
    authenticatorSelection: {
      residentKey: preference(requireUserVerification),
      requireResidentKey: requireUserVerification,
      userVerification: preference(requireUserVerification),
    },
    attestation: mustAsk ? 'direct' : attestation.conveyance,
  };
}

export function assertionOptions(
  { rpId, timeout }: RelyingParty,
  { challenge, allow, requireUserVerification }: AssertionRequest,
): PublicKeyCredentialRequestOptionsJSON {
  return {
    rpId,
    challenge,
    timeout,
    allowCredentials: allow.map(descriptor),
    userVerification: preference(requireUserVerification),
  };
}
