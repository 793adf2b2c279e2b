import { expect } from 'chai';
import { randomToken } from '../../../src/crypto/random.ts';
import { enrolled } from '../../../src/domain/credential.ts';
import { counterRegressed } from '../../../src/factors/passkey/passkeys.ts';
import {
  badPasskey,
  COMMON_FAULTS,
  editBytes,
  flipBit,
  newAuthenticator,
  register,
  relyingParty,
  user,
} from './ceremony.ts';

/** Registers a key, and returns a function that signs in with it. */
async function enrol(settings?) {
  const passkeys = await relyingParty();
  const authenticator = newAuthenticator(settings);
  const { facts } = (await register(passkeys, authenticator)).value;

  return async ({ spoil, expected, stored, edit } = {}) => {
    const request = { challenge: randomToken(), requireUserVerification: true, ...expected };
    const options = passkeys.assertionOptions({ ...request, allow: [] });
    const posted = JSON.parse(authenticator.get(options, spoil));
    edit?.(posted.response);
    const parsed = passkeys.parseAssertion(JSON.stringify(posted));
    if (!parsed.ok) return parsed;
    return passkeys.verifyAssertion(parsed.value, {
      credential: { ...enrolled('id', 0), type: 'passkey', ...facts, ...stored },
      userHandle: user.handle,
      requireUserHandle: true,
      ...request,
    });
  };
}

describe('passkey assertion', () => {
  let signIn;
  beforeEach(async () => {
    signIn = await enrol();
  });

  for (const algorithm of ['ES256', 'Ed25519', 'RS256']) {
    it(`accepts a signature by an ${algorithm} key, and no other`, async () => {
      signIn = await enrol({ algorithm });
      expect(await signIn()).to.deep.equal({
        ok: true,
        value: { counter: 1, userVerified: true, backupEligible: false, backedUp: false },
      });
      for (const signature of ['forged', 'AAAA', 'MAYCAQACAQA']) {
        expect(await signIn({ spoil: { signature } })).to.deep.equal(badPasskey('bad_signature'));
      }
    });
  }

  for (const [fault, spoil, reason] of [
    ...COMMON_FAULTS,
    ["a registration's client data", { type: 'webauthn.create' }, 'wrong_type'],
    ['another credential', { credentialId: 'AAAA' }, 'wrong_credential'],
    ["another user's handle", { userHandle: randomToken() }, 'wrong_user_handle'],
    ['a missing handle', { userHandle: null }, 'no_user_handle'],
    ['a forgery with a low counter', { signature: 'forged', counter: 0 }, 'bad_signature'],
  ]) {
    it(`refuses ${fault}`, async () => {
      expect(await signIn({ spoil, stored: { counter: 9 } })).to.deep.equal(badPasskey(reason));
    });
  }

  for (const [stored, reason] of [
    [{ state: 'REVOKED', publicKey: undefined }, 'credential_revoked'],
    [{ state: 'SUSPENDED' }, 'credential_suspended'],
    [{ state: 'COMPROMISED' }, 'credential_compromised'],
    [{ state: 'PENDING_ENROLLMENT' }, 'credential_pending_enrollment'],
    [{ publicKey: undefined }, 'credential_without_key'],
  ]) {
    it(`refuses a good signature as ${reason}`, async () => {
      expect(await signIn({ stored })).to.deep.equal(badPasskey(reason));
    });
  }

  it('refuses a change to any byte of the authenticator data', async () => {
    for (let at = 0; at < 37; at += 1) {
      const edit = (response) => editBytes(response, 'authenticatorData', flipBit(at));
      const reason = at < 32 ? 'wrong_rp_id' : at === 32 ? 'no_user_presence' : 'bad_signature';
      expect(await signIn({ edit })).to.deep.equal(badPasskey(reason));
    }
  });

  it('refuses client data that was changed after signing', async () => {
    const edit = (response) => editBytes(response, 'clientDataJSON', (bytes) => `${bytes} `);
    expect(await signIn({ edit })).to.deep.equal(badPasskey('bad_signature'));
  });

  it('refuses authenticator data that is too short or too long', async () => {
    for (const change of [(bytes) => bytes.subarray(0, 36), (bytes) => [...bytes, 0]]) {
      const edit = (response) => editBytes(response, 'authenticatorData', change);
      expect(await signIn({ edit })).to.deep.equal(badPasskey('malformed_authenticator_data'));
    }
  });

  it('lets a second factor omit the handle, but not give a wrong one', async () => {
    const expected = { requireUserHandle: false };
    for (const userHandle of [null, undefined, '']) {
      expect(await signIn({ expected, spoil: { userHandle } })).to.include({ ok: true });
    }
    const wrong = await signIn({ expected, spoil: { userHandle: 'AAAA' } });
    expect(wrong).to.deep.equal(badPasskey('wrong_user_handle'));
  });

  it('reports a missing verification where none is required', async () => {
    const expected = { requireUserVerification: false };
    const { value } = await signIn({ expected, spoil: { flags: { uv: false } } });
    expect(value.userVerified).to.equal(false);
  });

  it('reports changed backup flags without refusing', async () => {
    const { value } = await signIn({ spoil: { flags: { be: true, bs: true } } });
    expect(value).to.include({ backupEligible: true, backedUp: true });
  });

  it('reports a low counter without judging it', async () => {
    const { value } = await signIn({ stored: { counter: 9 }, spoil: { counter: 3 } });
    expect(value.counter).to.equal(3);
  });
});

describe('passkey counter', () => {
  it('may stay at zero, or rise by any amount', () => {
    expect(counterRegressed(0, 0)).to.equal(false);
    expect(counterRegressed(0, 1)).to.equal(false);
    expect(counterRegressed(5, 2 ** 32 - 1)).to.equal(false);
  });

  it('has regressed when it repeats, falls or returns to zero', () => {
    for (const asserted of [5, 4, 0]) expect(counterRegressed(5, asserted)).to.equal(true);
  });
});
