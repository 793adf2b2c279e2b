import { randomToken } from '../../../src/crypto/random.ts';
import { createPasskeys } from '../../../src/factors/passkey/passkeys.ts';
import { softwareAuthenticator } from '../../support/authenticator.ts';

export const origin = 'https://id.example.com:8443';
export const rpId = 'example.com';
export const user = { handle: randomToken(), name: 'user@example.com', displayName: 'A User' };
export const ANY_MODEL = { conveyance: 'none', allowed_aaguids: [] };

export const badPasskey = (reason) => ({ ok: false, code: 'bad_passkey', reason });

export const relyingParty = (trust = {}) =>
  createPasskeys({ rpId, rpName: 'Example', origin, timeout: 300_000, trustedRoots: [], ...trust });

export const newAuthenticator = (settings = {}) => softwareAuthenticator({ origin, ...settings });

/** A whole registration. `edit` changes the posted object on its way to the server. */
export async function register(passkeys, authenticator, { spoil, expected, edit } = {}) {
  const request = {
    challenge: randomToken(),
    attestation: ANY_MODEL,
    requireUserVerification: true,
    ...expected,
  };
  const options = passkeys.registrationOptions({ ...request, user, exclude: [] });
  const posted = JSON.parse(authenticator.create(options, spoil));
  edit?.(posted);
  const parsed = passkeys.parseRegistration(JSON.stringify(posted));
  if (!parsed.ok) return parsed;
  return passkeys.verifyRegistration(parsed.value, {
    requirePresence: true,
    now: Date.now(),
    ...request,
  });
}

/** Changes the bytes of a base64url field in place. */
export function editBytes(holder, field, change) {
  const changed = change(Buffer.from(holder[field], 'base64url'));
  holder[field] = Buffer.from(changed).toString('base64url');
}

export const flipBit = (at) => (bytes) => bytes.map((byte, index) => byte ^ +(index === at));

/** Faults that both ceremonies refuse. */
export const COMMON_FAULTS = [
  ['another challenge', { challenge: randomToken() }, 'wrong_challenge'],
  ['another origin', { origin: 'https://id.example.net:8443' }, 'wrong_origin'],
  ['another port', { origin: 'https://id.example.com' }, 'wrong_origin'],
  ['a sibling host', { origin: 'https://www.example.com:8443' }, 'wrong_origin'],
  ['another RP ID', { rpId: 'id.example.com' }, 'wrong_rp_id'],
  ['a cross-origin frame', { crossOrigin: true }, 'cross_origin'],
  ['a top origin', { topOrigin: 'https://example.net' }, 'cross_origin'],
  ['an absent user', { flags: { up: false } }, 'no_user_presence'],
  ['an unverified user', { flags: { uv: false } }, 'no_user_verification'],
  ['a backup of an ineligible key', { flags: { bs: true } }, 'backed_up_but_not_eligible'],
];
