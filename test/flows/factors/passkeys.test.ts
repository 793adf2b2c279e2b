import { expect } from 'chai';
import {
  answer,
  confirm,
  credentialsOf,
  newAuthenticator,
  newPasskeyPerson,
  newPerson,
  openSignUpLink,
  proofAskedBy,
  recoveryCodesOn,
  signInWithPasskey,
  turnOnTwoStep,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const GOOGLE_PASSWORD_MANAGER = 'ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4';
const UNVERIFIED = { flags: { uv: false } };

const signalOn = (page, name) =>
  JSON.parse(page.dom.querySelector('body').getAttribute(name) ?? null);

onEachBackend('Passkeys', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => server.stop());

  it('signs somebody up with a passkey and recovery codes, and no password', async () => {
    const browser = server.browser();
    const join = await openSignUpLink(server, browser, 'ada@example.com');
    const { options, answer: send } = await join.passkeyForm();
    expect(options.authenticatorSelection).to.include({
      residentKey: 'required',
      userVerification: 'required',
    });
    const key = newAuthenticator(server, { synced: true });
    expect(recoveryCodesOn(await send(key.create(options), { name: 'Ada' }))).to.have.length(10);

    const claims = (await app.signIn(browser)).claims();
    expect(claims).to.include({ name: 'Ada', email_verified: true, acr: 'phr' });
    expect(claims.amr).to.have.members(['pop', 'user', 'mfa', 'swk']);
    const { credentials } = await server.account({ id: claims.sub });
    expect(credentials.map(({ type }) => type)).to.have.members(['passkey', 'recovery_code']);
  });

  it('refuses to sign up with a key that does not verify its user', async () => {
    const join = await openSignUpLink(server, server.browser(), 'grace@example.com');
    const { result, reasons } = await recording(server, () =>
      join.usePasskey(newAuthenticator(server, { verifiesUser: false })),
    );
    expect(reasons('account.sign_up.failed')).to.eql(['no_user_verification']);
    expect(recoveryCodesOn(await result.usePasskey(newAuthenticator(server)))).to.have.length(10);
  });

  it('offers autofill and a button that need no username, at an issuer with a port', async () => {
    const page = await server.browser().open('/account');
    expect(new URL(server.issuer).port).not.to.equal('');
    expect(page.dom.querySelector('[name=username]').getAttribute('autocomplete')).to.equal(
      'username webauthn',
    );
    expect(page.dom.querySelector('form[data-passkey=get][data-autofill]')).not.to.equal(null);
    expect((await page.passkeyForm()).options).to.deep.include({
      rpId: 'localhost',
      allowCredentials: [],
    });
  });

  for (const algorithm of ['ES256', 'Ed25519', 'RS256']) {
    it(`signs in with an ${algorithm} key alone, and audits its use`, async () => {
      const person = await newPerson(server, { passkey: { algorithm } });
      const { result, ofType } = await recording(server, () => signInWithPasskey(person));
      const claims = (await app.signIn(result)).claims();
      expect(claims).to.include({ sub: person.id, acr: 'phr' });
      expect(claims.amr).to.have.members(['pop', 'user', 'mfa', 'hwk']);
      const [{ id }] = await credentialsOf(person, 'passkey');
      expect(ofType('auth.passkey.used')[0]).to.include({
        subject_id: person.id,
        credential_id: id,
        user_verified: true,
      });
    });
  }

  it('asks for the passkey after the password only once two-step sign-in is on', async () => {
    const person = await newPerson(server, { passkey: true });
    expect((await app.signIn(server.browser(), person)).claims().acr).to.equal('aal1');

    await turnOnTwoStep(person);
    const { page, finish } = await app.start(server.browser());
    const second = await answer(person, page);
    const { allowCredentials } = (await second.passkeyForm()).options;
    expect(allowCredentials).to.eql([
      { type: 'public-key', id: person.passkey.credentials[0].id, transports: ['usb'] },
    ]);
    // A security key need neither verify its user nor remember whose it is.
    const landing = await second.usePasskey(person.passkey, { ...UNVERIFIED, userHandle: null });
    const claims = (await finish(landing)).claims();
    expect(claims.acr).to.equal('phr');
    expect(claims.amr).to.have.members(['pwd', 'pop', 'user', 'mfa', 'hwk']);
  });

  it('counts an assertion without user verification as one factor', async () => {
    const person = await newPerson(server, { passkey: true });
    const { page, finish } = await app.start(server.browser());
    const claims = (await finish(await page.usePasskey(person.passkey, UNVERIFIED))).claims();
    expect(claims.acr).to.equal('aal1');
    expect(claims.amr).to.have.members(['pop', 'user', 'hwk']);
  });

  it('leads from such an assertion to another factor, where two are needed', async () => {
    const person = await newPerson(server, { totp: true, passkey: true });
    const browser = server.browser();
    const { page, finish } = await app.start(browser);
    const second = await page.usePasskey(person.passkey, UNVERIFIED);
    expect([proofAskedBy(second), second.error]).to.eql(['password', '']);
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect((await finish(await answer(person, second))).claims().acr).to.equal('phr');
  });

  it('names a key by its model, and marks it as synced or device-bound', async () => {
    const passkey = { aaguid: GOOGLE_PASSWORD_MANAGER, synced: true };
    const synced = await newPerson(server, { passkey });
    const bound = await newPerson(server, { passkey: true });
    const listOf = async (person) => (await visit(person, '/account/security')).text;
    expect(await listOf(synced)).to.include('Google Password Manager Synced');
    expect(await listOf(bound)).to.include('Passkey Device-bound');
    expect((await credentialsOf(synced, 'passkey'))[0]).to.deep.include({
      aaguid: GOOGLE_PASSWORD_MANAGER,
      rpId: 'localhost',
      transports: ['hybrid', 'internal'],
      backupEligible: true,
      backedUp: true,
    });
  });

  it('tells the password manager of a new name', async () => {
    const person = await newPasskeyPerson(server);
    const page = await (await visit(person, '/account')).submit({ name: 'Ada "<Lovelace>"' });
    const [{ id, userHandle }] = person.passkey.credentials;
    expect(signalOn(page, 'data-known')).to.eql({
      rpId: 'localhost',
      userId: userHandle,
      name: person.email,
      displayName: 'Ada "<Lovelace>"',
      allAcceptedCredentialIds: [id],
    });
  });

  it('tells it to forget a revoked key, but not one that merely failed', async () => {
    const person = await newPerson(server, { passkey: true });
    const attempt = async (overrides) =>
      (await server.browser().open('/account')).usePasskey(person.passkey, overrides);
    expect(signalOn(await attempt({ signature: 'forged' }), 'data-unknown')).to.equal(null);

    const [{ id, webauthnId }] = await credentialsOf(person, 'passkey');
    const page = await confirm(person, `/account/credentials/${id}/revoke`);
    expect(signalOn(page, 'data-known').allAcceptedCredentialIds).to.eql([]);
    expect(signalOn(await attempt({}), 'data-unknown')).to.eql({
      rpId: 'localhost',
      credentialId: webauthnId,
    });
  });

  it('publishes where passkeys are added and managed', async () => {
    const person = await newPerson(server);
    const reply = await server.browser().send('/.well-known/passkey-endpoints');
    expect(reply.headers['content-type']).to.include('application/json');
    const { enroll, manage } = JSON.parse(reply.html);
    expect((await visit(person, enroll)).title).to.equal('Add a passkey');
    expect((await visit(person, manage)).title).to.equal('Security');
  });

  it('warns at start-up once the RP ID differs from that of stored passkeys', async () => {
    await newPerson(server, { passkey: true });
    const warnings = () => server.logs.filter((line) => line.includes('another RP ID'));
    await server.restart();
    expect(warnings()).to.eql([]);
    await server.restart({ issuer: 'https://id.example.com' });
    expect(warnings().map((line) => JSON.parse(line).stored)).to.eql(['localhost']);
  });
});
