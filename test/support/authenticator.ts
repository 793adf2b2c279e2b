import { createHash, type KeyObject, randomBytes } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import type { Attester } from './authenticator-authority.ts';
import {
  type Algorithm,
  COSE_ALGORITHMS,
  coseKeyOf,
  newPrivateKey,
  signWith,
} from './authenticator-keys.ts';

export { testAuthority } from './authenticator-authority.ts';

export interface AuthenticatorSettings {
  origin: string;
  /** Backup-eligible and backed up. False by default. */
  synced?: boolean;
  /** True by default. */
  verifiesUser?: boolean;
  aaguid?: string;
  /** Sent whatever conveyance the options ask for. `none` by default. */
  attestation?: 'none' | 'self' | Attester;
  algorithm?: Algorithm;
  /** Keeps a signature counter. By default, unless it is synced. */
  counts?: boolean;
}

/** Each spoils one property of one response. All but `signature` are then properly signed. */
export interface Overrides {
  type?: string;
  origin?: string;
  rpId?: string;
  challenge?: string;
  crossOrigin?: boolean;
  topOrigin?: string;
  flags?: { up?: boolean; uv?: boolean; be?: boolean; bs?: boolean };
  counter?: number;
  /** `forged` signs with another key. Any other text is sent as the base64url signature. */
  signature?: string;
  userHandle?: string | null;
  /** `create` gives the new credential this id. `get` uses the one with this id, or claims to. */
  credentialId?: string;
  /** For `create`: the COSE key to register, and the attestation format to name. */
  publicKey?: Map<number, unknown>;
  format?: string;
}

interface Held {
  id: string;
  rpId: string;
  userHandle: string;
  key: KeyObject;
  counter: number;
}

const sha256 = (data) => createHash('sha256').update(data).digest();
const encoded = (bytes) => Buffer.from(bytes).toString('base64url');
const read = (options) => (typeof options === 'string' ? JSON.parse(options) : options);

/**
 * A browser and an authenticator in one. `create` and `get` take options as an object or as JSON,
 * and return the JSON text that a page would post. They throw where a browser would.
 */
export function softwareAuthenticator({
  origin,
  synced = false,
  verifiesUser = true,
  aaguid = '00000000-0000-0000-0000-000000000000',
  attestation = 'none',
  algorithm = 'ES256',
  counts = !synced,
}: AuthenticatorSettings) {
  const credentials: Held[] = [];

  function clientData(type, challenge, overrides: Overrides) {
    const { crossOrigin = false, topOrigin } = overrides;
    return JSON.stringify({
      type: overrides.type ?? type,
      challenge: overrides.challenge ?? challenge,
      origin: overrides.origin ?? origin,
      crossOrigin,
      topOrigin,
    });
  }

  function authenticatorData(held: Held, overrides: Overrides, attested?: Buffer) {
    const { up = true, uv = verifiesUser, be = synced, bs = synced } = overrides.flags ?? {};
    const header = Buffer.alloc(37);
    sha256(overrides.rpId ?? held.rpId).copy(header);
    header[32] = +up | (+uv << 2) | (+be << 3) | (+bs << 4) | (attested ? 1 << 6 : 0);
    header.writeUInt32BE(overrides.counter ?? held.counter, 33);
    return attested ? Buffer.concat([header, attested]) : header;
  }

  function signature(key: KeyObject, authData, client, overrides: Overrides) {
    const data = Buffer.concat([authData, sha256(client)]);
    if (overrides.signature === undefined) return signWith(key, data);
    if (overrides.signature !== 'forged') return Buffer.from(overrides.signature, 'base64url');
    return signWith(newPrivateKey(key.asymmetricKeyType === 'ec' ? 'ES256' : algorithm), data);
  }

  function statement(held: Held, authData, client, overrides: Overrides) {
    if (attestation === 'none') return {};
    if (attestation === 'self') {
      const sig = signature(held.key, authData, client, overrides);
      return { alg: COSE_ALGORITHMS[algorithm], sig };
    }
    const sig = signature(attestation.key, authData, client, overrides);
    return { alg: COSE_ALGORITHMS.ES256, sig, x5c: attestation.path };
  }

  const posted = (id, client, response) =>
    JSON.stringify({
      id,
      rawId: id,
      type: 'public-key',
      response: { clientDataJSON: encoded(client), ...response },
      clientExtensionResults: {},
      authenticatorAttachment: synced ? 'platform' : 'cross-platform',
    });

  function create(optionsJson, overrides: Overrides = {}): string {
    const { rp, user, challenge, excludeCredentials = [] } = read(optionsJson);
    const id = overrides.credentialId ?? encoded(randomBytes(32));
    const excluded = excludeCredentials.some((one) => credentials.some((c) => c.id === one.id));
    if (excluded && !overrides.credentialId) {
      throw new DOMException('This authenticator is already registered.', 'InvalidStateError');
    }
    const key = newPrivateKey(algorithm);
    const held = { id, rpId: rp.id, userHandle: user.id, key, counter: 0 };
    credentials.push(held);

    const rawId = Buffer.from(id, 'base64url');
    const attested = Buffer.concat([
      Buffer.from(aaguid.replaceAll('-', ''), 'hex'),
      Buffer.from([rawId.length >> 8, rawId.length & 0xff]),
      rawId,
      isoCBOR.encode(overrides.publicKey ?? coseKeyOf(key)),
    ]);
    const client = clientData('webauthn.create', challenge, overrides);
    const authData = authenticatorData(held, overrides, attested);
    const fmt = overrides.format ?? (attestation === 'none' ? 'none' : 'packed');
    const attStmt = new Map(Object.entries(statement(held, authData, client, overrides)));
    const object = isoCBOR.encode(new Map(Object.entries({ fmt, attStmt, authData })));
    const transports = synced ? ['hybrid', 'internal'] : ['usb'];
    return posted(id, client, { attestationObject: encoded(object), transports });
  }

  function get(optionsJson, overrides: Overrides = {}): string {
    const { rpId, challenge, allowCredentials = [] } = read(optionsJson);
    const isAllowed = ({ id }) =>
      allowCredentials.length === 0 || allowCredentials.some((one) => one.id === id);
    const held =
      credentials.find(({ id }) => id === overrides.credentialId) ??
      credentials.findLast((one) => one.rpId === rpId && isAllowed(one));
    if (!held) throw new DOMException('No credential suits this request.', 'NotAllowedError');
    if (counts) held.counter += 1;

    const client = clientData('webauthn.get', challenge, overrides);
    const authData = authenticatorData(held, overrides);
    return posted(overrides.credentialId ?? held.id, client, {
      authenticatorData: encoded(authData),
      signature: encoded(signature(held.key, authData, client, overrides)),
      userHandle: 'userHandle' in overrides ? overrides.userHandle : held.userHandle,
    });
  }

  return { create, get, credentials };
}
