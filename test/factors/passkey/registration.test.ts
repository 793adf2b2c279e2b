import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';
import { coseKeyOf, newPrivateKey } from '../../support/authenticator-keys.ts';
import {
  badPasskey,
  COMMON_FAULTS,
  editBytes,
  newAuthenticator,
  register,
  relyingParty,
  rpId,
} from './ceremony.ts';

describe('passkey registration', () => {
  let passkeys;
  before(async () => {
    passkeys = await relyingParty();
  });
  const attempt = (how, settings?) => register(passkeys, newAuthenticator(settings), how);

  it('returns the facts of a device-bound key', async () => {
    const authenticator = newAuthenticator();
    const { value } = await register(passkeys, authenticator, { spoil: { counter: 7 } });
    const { publicKey, ...facts } = value.facts;
    expect(publicKey).to.match(/^[\w-]{103}$/);
    expect(facts).to.deep.equal({
      webauthnId: authenticator.credentials[0].id,
      counter: 7,
      transports: ['usb'],
      aaguid: '00000000-0000-0000-0000-000000000000',
      rpId,
      backupEligible: false,
      backedUp: false,
      deviceBound: true,
      attested: false,
      verifiesUser: true,
    });
    expect(value).to.include({ userVerified: true, name: undefined });
  });

  it('names a synced key after its model', async () => {
    const aaguid = '53414d53-554e-4700-0000-000000000000';
    const { value } = await attempt({}, { synced: true, aaguid });
    expect(value.name).to.equal('Samsung Pass');
    expect(value.facts).to.include({ aaguid, backedUp: true, deviceBound: false });
  });

  it('does not call a key device-bound while it waits for its first backup', async () => {
    const { value } = await attempt({ spoil: { flags: { be: true } } });
    expect(value.facts).to.include({ backupEligible: true, backedUp: false, deviceBound: false });
  });

  it('accepts a conditional create, and records that nobody was verified', async () => {
    const { value } = await attempt({
      spoil: { flags: { up: false, uv: false } },
      expected: { requirePresence: false, requireUserVerification: false },
    });
    expect([value.userVerified, value.facts.verifiesUser]).to.deep.equal([false, false]);
  });

  const key = (algorithm, label, value) => coseKeyOf(newPrivateKey(algorithm)).set(label, value);
  const shortRsa = coseKeyOf(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey);
  for (const [fault, spoil, reason] of [
    ...COMMON_FAULTS,
    ["an assertion's client data", { type: 'webauthn.get' }, 'wrong_type'],
    ['RSA with SHA-1', { publicKey: key('RS256', 3, -65535) }, 'unsupported_algorithm'],
    ['ES256 on another curve', { publicKey: key('ES256', -1, 2) }, 'unsupported_algorithm'],
    ['a mislabelled key', { publicKey: key('ES256', 3, -257) }, 'unsupported_algorithm'],
    ['ES256 of another type', { publicKey: key('ES256', 1, 1) }, 'unsupported_algorithm'],
    ['EdDSA of another type', { publicKey: key('Ed25519', 1, 2) }, 'unsupported_algorithm'],
    ['EdDSA on another curve', { publicKey: key('Ed25519', -1, 7) }, 'unsupported_algorithm'],
    ['a mislabelled EdDSA key', { publicKey: key('Ed25519', 3, -7) }, 'unsupported_algorithm'],
    ['a point off the curve', { publicKey: key('ES256', -3, Buffer.alloc(32)) }, 'bad_public_key'],
    ['a cut-off key', { publicKey: key('Ed25519', -2, Buffer.alloc(31)) }, 'bad_public_key'],
    ['1024-bit RSA', { publicKey: shortRsa }, 'bad_public_key'],
    ['an RSA exponent of 1', { publicKey: key('RS256', -2, Buffer.of(1)) }, 'bad_public_key'],
    ['a key that is not a map', { publicKey: 7 }, 'malformed_attestation_object'],
  ]) {
    it(`refuses ${fault}`, async () => {
      expect(await attempt({ spoil })).to.deep.equal(badPasskey(reason));
    });
  }

  it("refuses an id other than the authenticator's own", async () => {
    const edit = (posted) => Object.assign(posted, { id: 'AAAA', rawId: 'AAAA' });
    expect(await attempt({ edit })).to.deep.equal(badPasskey('credential_id_mismatch'));
  });

  for (const [fault, change] of [
    ['cut off', (bytes) => bytes.subarray(0, -10)],
    ['an empty map', () => [0xa0]],
    ['a number', () => [0x01]],
    ['nested without end', () => Buffer.alloc(20_000, 0x81)],
    ['an array of four billion items', () => [0x9a, 0xff, 0xff, 0xff, 0xff, 0x00]],
  ]) {
    it(`refuses an attestation object that is ${fault}`, async () => {
      const edit = ({ response }) => editBytes(response, 'attestationObject', change);
      expect(await attempt({ edit })).to.deep.equal(badPasskey('malformed_attestation_object'));
    });
  }
});
