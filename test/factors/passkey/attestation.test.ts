import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { dirname } from 'node:path';
import { expect } from 'chai';
import { OperatorError } from '../../../src/domain/faults.ts';
import { testAuthority } from '../../support/authenticator.ts';
import { badPasskey, newAuthenticator, register, relyingParty } from './ceremony.ts';

const MODEL = '11111111-2222-4333-8444-55555555aaaa';
const OTHER_MODEL = '99999999-2222-4333-8444-55555555aaaa';
const LISTED = { attestation: { conveyance: 'direct', allowed_aaguids: [MODEL] } };
const PAST = new Date('2001-01-01');
const pem = (der) => new X509Certificate(der).toString();

async function expectTrusted(passkeys, attestation, expected?) {
  const authenticator = newAuthenticator({ aaguid: MODEL, attestation });
  for (const policy of [{}, LISTED]) {
    const how = { expected: { ...policy, ...expected } };
    expect((await register(passkeys, authenticator, how)).value?.facts.attested).to.equal(true);
  }
}

/** It registers as an ordinary key, and fails an allow-list. */
async function expectUntrusted(passkeys, attestation, reason, spoil?) {
  const authenticator = newAuthenticator({ aaguid: MODEL, attestation });
  const open = await register(passkeys, authenticator, { spoil });
  expect(open.value?.facts.attested).to.equal(false);
  const listed = await register(passkeys, authenticator, { spoil, expected: LISTED });
  expect(listed).to.deep.equal({ ok: false, code: 'passkey_not_accepted', reason });
}

describe('passkey attestation', () => {
  let maker, stranger, passkeys;
  before(async () => {
    [maker, stranger] = await Promise.all([testAuthority(), testAuthority()]);
    passkeys = await relyingParty({ trustedRoots: [maker.rootFile] });
  });
  after(() => Promise.all([maker.remove(), stranger.remove()]));

  it('trusts a path to a root, with or without intermediates and the root itself', async () => {
    await expectTrusted(passkeys, maker);
    await expectTrusted(passkeys, await maker.issue({ aaguid: MODEL }));
    await expectTrusted(passkeys, { key: maker.key, path: [...maker.path, maker.root] });
  });

  it('trusts every certificate in a file, be it a root or a leaf', async () => {
    const file = await maker.write(`# Ours\n${pem(stranger.root)}\n${pem(maker.path[0])}`);
    const both = await relyingParty({ trustedRoots: [file] });
    await expectTrusted(both, stranger);
    await expectTrusted(both, maker);
    await expectUntrusted(both, await maker.issue({}), 'untrusted_attestation');
  });

  it('refuses a trusted model that is not on the allow-list', async () => {
    const authenticator = newAuthenticator({ aaguid: OTHER_MODEL, attestation: maker });
    const outcome = await register(passkeys, authenticator, { expected: LISTED });
    expect(outcome).to.include({ code: 'passkey_not_accepted', reason: 'aaguid_not_allowed' });
  });

  it('does not trust an absent statement, or self-attestation', async () => {
    await expectUntrusted(passkeys, 'none', 'no_attestation');
    await expectUntrusted(passkeys, 'self', 'self_attestation');
    await expectUntrusted(passkeys, maker, 'no_attestation', { format: 'none' });
  });

  it('trusts nothing without roots, whatever another instance trusts', async () => {
    await expectUntrusted(await relyingParty(), maker, 'untrusted_attestation');
    await expectTrusted(passkeys, maker);
  });

  const strangerWith = (...rest) => ({ key: stranger.key, path: [stranger.path[0], ...rest] });
  for (const [fault, attester] of Object.entries({
    'a root of the same name': () => stranger,
    'a path that brings its own root': () => strangerWith(stranger.path[1], stranger.root),
    'a leaf put before a trusted path': () => strangerWith(maker.path[1], maker.root),
    'a leaf put before rubbish': () => strangerWith(Buffer.from('rubbish')),
    'a path with a gap': () => ({ key: maker.key, path: [maker.path[0]] }),
    'a leaf issued by another leaf': () => maker.issue({}, {}),
    'an expired intermediate': () => maker.issue({ ca: true, notAfter: PAST }, {}),
    'a future intermediate': () => maker.issue({ ca: true, notBefore: new Date('2099') }, {}),
  })) {
    it(`does not trust ${fault}`, async () => {
      await expectUntrusted(passkeys, await attester(), 'untrusted_attestation');
    });
  }

  it('trusts a root only while it is valid', async () => {
    const old = await testAuthority({ notAfter: PAST });
    const party = await relyingParty({ trustedRoots: [old.rootFile] }).finally(old.remove);
    await expectUntrusted(party, old, 'untrusted_attestation');
    await expectTrusted(party, old, { now: PAST.getTime() - 1 });
  });

  it("does not trust an expired leaf, or another model's", async () => {
    for (const leaf of [{ notAfter: PAST }, { aaguid: OTHER_MODEL }]) {
      await expectUntrusted(passkeys, await maker.issue(leaf), 'invalid_attestation');
    }
  });

  it('does not trust a good path beside a statement that proves nothing', async () => {
    await expectUntrusted(passkeys, maker, 'invalid_attestation', { signature: 'AAAA' });
    for (const format of ['tpm', 'apple', 'fido-u2f']) {
      await expectUntrusted(passkeys, maker, 'invalid_attestation', { format });
    }
    for (const format of ['android-key', 'android-safetynet', 'compound']) {
      await expectUntrusted(passkeys, maker, 'unsupported_attestation_format', { format });
    }
  });

  it('refuses a statement signed by another key', async () => {
    for (const attestation of [maker, 'self']) {
      const spoil = { signature: 'forged' };
      const outcome = await register(passkeys, newAuthenticator({ attestation }), { spoil });
      expect(outcome).to.deep.equal(badPasskey('bad_attestation_signature'));
    }
  });

  it('fetches no revocation list, and leaves the library no root to fetch one for', async () => {
    const requests = [];
    const server = createServer((request, response) => {
      requests.push(request.url);
      response.end();
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const crlUrl = `http://127.0.0.1:${server.address().port}/list.crl`;
    const attester = await maker.issue({ ca: true, crlUrl }, { crlUrl });
    await expectTrusted(passkeys, attester).finally(() => server.close());
    expect(requests).to.deep.equal([]);
    // The product's own copy: the test runner may turn a static import into the CommonJS build.
    const { SettingsService } = await import('@simplewebauthn/server');
    for (const identifier of ['packed', 'tpm', 'fido-u2f', 'apple']) {
      expect(SettingsService.getRootCertificates({ identifier })).to.deep.equal([]);
    }
  });

  describe('by FIDO metadata', () => {
    const listing = async (model, trustedRoots = []) =>
      relyingParty({ trustedRoots, metadataFile: await maker.metadataFile([model]) });

    it("trusts a model's own root", async () => {
      const party = await listing({ aaguid: MODEL.toUpperCase() });
      await expectTrusted(party, maker);
      await expectUntrusted(party, stranger, 'untrusted_attestation');
    });

    it("does not let one model's root vouch for another", async () => {
      await expectUntrusted(await listing({ aaguid: OTHER_MODEL }), maker, 'untrusted_attestation');
    });

    it('does not trust a revoked model that is listed again', async () => {
      const entries = [{ aaguid: MODEL, statuses: ['REVOKED'] }, { aaguid: MODEL }];
      const party = await relyingParty({ metadataFile: await maker.metadataFile(entries) });
      await expectUntrusted(party, maker, 'model_revoked');
    });

    for (const status of [
      'REVOKED',
      'ATTESTATION_KEY_COMPROMISE',
      'USER_KEY_PHYSICAL_COMPROMISE',
      'USER_KEY_REMOTE_COMPROMISE',
      'USER_VERIFICATION_BYPASS',
    ]) {
      it(`does not trust a model reported as ${status}, even under a configured root`, async () => {
        const statuses = ['FIDO_CERTIFIED', status, 'UPDATE_AVAILABLE'];
        const party = await listing({ aaguid: MODEL, statuses }, [maker.rootFile]);
        await expectUntrusted(party, maker, 'model_revoked');
      });
    }
  });

  it('tells the operator which file is unreadable, and why', async () => {
    const cutOff = pem(maker.root) + pem(stranger.root).slice(0, 200);
    for (const [setting, file, problem] of [
      ['trustedRoots', `${maker.rootFile}.missing`, /ENOENT/],
      ['trustedRoots', dirname(maker.rootFile), /not a file/],
      ['trustedRoots', await maker.write(''), /no PEM certificate/],
      ['trustedRoots', await maker.write(cutOff), /PEM/],
      ['metadataFile', `${maker.rootFile}.missing`, /ENOENT/],
      ['metadataFile', maker.rootFile, /Invalid JWT/],
      ['metadataFile', await maker.write('{"entries":[{}]}'), /entries\.0\.statusReports/],
    ]) {
      const trust = { [setting]: setting === 'trustedRoots' ? [file] : file };
      const error = await relyingParty(trust).catch((thrown) => thrown);
      expect(error).to.be.instanceOf(OperatorError);
      expect(error.message).to.include(file).and.to.match(problem);
    }
  });
});
