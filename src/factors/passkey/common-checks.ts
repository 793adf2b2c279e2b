import { createHash } from 'node:crypto';
import type { ParsedAuthenticatorData } from '@simplewebauthn/server/helpers';
import type { Refusal } from '../../domain/outcome.ts';
import { badPasskey, type ClientData } from './response.ts';

export interface CommonExpectations {
  type: 'webauthn.create' | 'webauthn.get';
  challenge: string;
  origin: string;
  rpId: string;
  requirePresence: boolean;
  requireUserVerification: boolean;
}

export const sha256 = (data: string | Uint8Array) => createHash('sha256').update(data).digest();

/** The steps that sections 7.1 and 7.2 of WebAuthn Level 3 share, in their order. */
export function commonRefusal(
  client: ClientData,
  { rpIdHash, flags }: ParsedAuthenticatorData,
  expected: CommonExpectations,
): Refusal | undefined {
  if (client.type !== expected.type) return badPasskey('wrong_type');
  if (client.challenge !== expected.challenge) return badPasskey('wrong_challenge');
  if (client.origin !== expected.origin) return badPasskey('wrong_origin');
  // Our pages are never framed, so a ceremony in a frame is somebody else's doing.
  if (client.crossOrigin || client.topOrigin !== undefined) return badPasskey('cross_origin');
  if (!sha256(expected.rpId).equals(rpIdHash)) return badPasskey('wrong_rp_id');
  if (expected.requirePresence && !flags.up) return badPasskey('no_user_presence');
  if (expected.requireUserVerification && !flags.uv) return badPasskey('no_user_verification');
  if (flags.bs && !flags.be) return badPasskey('backed_up_but_not_eligible');
  return undefined;
}
