import { expect } from 'chai';
import { testAuthority } from '../../support/authenticator.ts';
import {
  credentialsOf,
  newAuthenticator,
  newPerson,
  openSignUpLink,
  signInWithPasskey,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const LISTED = '11111111-1111-4111-8111-111111111111';
const OTHER = '22222222-2222-4222-8222-222222222222';
const WITHDRAWN = '33333333-3333-4333-8333-333333333333';

onEachBackend('Attestation', (backend) => {
  let server;
  let app;
  let maker;
  let stranger;
  before(async () => {
    [maker, stranger] = [await testAuthority(), await testAuthority()];
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => Promise.all([server.stop(), maker.remove(), stranger.remove()]));

  const usePolicy = (attestation, passkeys) =>
    server.restart({ tiers: { standard: { attestation } }, passkeys });

  async function conveyanceAsked() {
    const page = await visit(await newPerson(server), '/account/passkeys/add');
    return (await page.passkeyForm()).options.attestation;
  }

  async function claimsWith(passkey) {
    const person = await newPerson(server, { passkey });
    return (await app.signIn(await signInWithPasskey(person))).claims();
  }

  describe('by default', () => {
    it('is not asked for', async () => {
      expect(await conveyanceAsked()).to.equal('none');
    });

    it('earns nothing, because no root is trusted', async () => {
      expect((await claimsWith({ attestation: maker })).acr).to.equal('phr');
    });
  });

  describe('with a trusted root', () => {
    before(() => usePolicy({ conveyance: 'direct' }, { trusted_roots: [maker.rootFile] }));

    it('is asked for', async () => {
      expect(await conveyanceAsked()).to.equal('direct');
    });

    it('earns phrh for a device-bound key that chains to it', async () => {
      const { acr, amr } = await claimsWith({ attestation: maker });
      expect(acr).to.equal('phrh');
      expect(amr).to.have.members(['pop', 'user', 'mfa', 'hwk']);
    });

    for (const [what, settings] of [
      ['a synced key that chains to it', () => ({ attestation: maker, synced: true })],
      ["another maker's key", () => ({ attestation: stranger })],
      ['a self-attested key', () => ({ attestation: 'self' })],
    ]) {
      it(`earns only phr for ${what}`, async () => {
        expect((await claimsWith(settings())).acr).to.equal('phr');
      });
    }

    it('earns only phr once the key says that it can be backed up', async () => {
      const person = await newPerson(server, { passkey: { attestation: maker } });
      const { page, finish } = await app.start(server.browser());
      const landing = await page.usePasskey(person.passkey, { flags: { be: true } });
      expect((await finish(landing)).claims().acr).to.equal('phr');
    });

    it('steps a synced passkey up to phrh by enrolling only an attested key', async () => {
      const person = await newPerson(server, { passkey: { synced: true } });
      const { page, finish } = await app.start(person.browser, { acr_values: 'phrh' });
      const sent = await page.press('Email me a code');
      const enrol = await sent.submit({ code: (await server.mailTo(person.email)).at(-1).code });
      expect(enrol.title).to.equal('Add a security key');

      const { reasons } = await recording(server, () => enrol.usePasskey(newAuthenticator(server)));
      expect(reasons('auth.credential.enrolment_failed')).to.eql(['factor_below_needed_level']);
      expect(await credentialsOf(person, 'passkey')).to.have.length(1);
      const landing = await enrol.usePasskey(newAuthenticator(server, { attestation: maker }));
      expect((await finish(landing)).claims().acr).to.equal('phrh');
    });
  });

  describe('with a metadata file and an allow-list', () => {
    let person;
    before(async () => {
      const metadata_file = await maker.metadataFile([
        { aaguid: LISTED },
        { aaguid: OTHER },
        { aaguid: WITHDRAWN, statuses: ['FIDO_CERTIFIED_L1', 'REVOKED'] },
      ]);
      const allowed_aaguids = [LISTED, WITHDRAWN];
      await usePolicy({ conveyance: 'enterprise', allowed_aaguids }, { metadata_file });
      person = await newPerson(server);
    });

    it('is asked for', async () => {
      expect(await conveyanceAsked()).to.equal('enterprise');
    });

    it('earns phrh for a listed model', async () => {
      expect((await claimsWith({ aaguid: LISTED, attestation: maker })).acr).to.equal('phrh');
    });

    for (const [what, aaguid, attestation, reason] of [
      ['a model that is not listed', OTHER, () => maker, 'aaguid_not_allowed'],
      ['a listed model that has been revoked', WITHDRAWN, () => maker, 'model_revoked'],
      [
        "a listed model under another maker's root",
        LISTED,
        () => stranger,
        'untrusted_attestation',
      ],
      ['a listed model on its own word', LISTED, () => 'self', 'self_attestation'],
      ['a listed model with no statement', LISTED, () => 'none', 'no_attestation'],
    ]) {
      it(`refuses ${what}`, async () => {
        const page = await visit(person, '/account/passkeys/add');
        const key = newAuthenticator(server, { aaguid, attestation: attestation() });
        const { result, reasons } = await recording(server, () => page.usePasskey(key));
        expect(reasons('auth.credential.enrolment_failed')).to.eql([reason]);
        expect(result.error).to.include('not accepted here');
        expect(await credentialsOf(person, 'passkey')).to.eql([]);
      });
    }

    it('holds sign-up to the same list', async () => {
      const join = await openSignUpLink(server, server.browser(), 'ada@example.com');
      const key = newAuthenticator(server, { aaguid: OTHER, attestation: maker });
      const { reasons } = await recording(server, () => join.usePasskey(key));
      expect(reasons('account.sign_up.failed')).to.eql(['aaguid_not_allowed']);
    });
  });

  describe('asked for, with no root to trust', () => {
    before(() => usePolicy({ conveyance: 'direct' }, {}));

    it('tells an app that phrh cannot be met, and starts no enrolment that must fail', async () => {
      const { page } = await app.start((await newPerson(server)).browser, { acr_values: 'phrh' });
      expect(page.query.error ?? page.title).to.equal('unmet_authentication_requirements');
    });
  });
});
