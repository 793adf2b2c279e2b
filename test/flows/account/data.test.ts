import { expect } from 'chai';
import { answer, confirm, newPerson, openSignUpLink, signIn } from '../../support/people.ts';
import { clientNamed, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

onEachBackend("An account's data", (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, { clients: [clientNamed('wiki', { first_party: false })] });
    app = await server.app();
  });
  after(() => server.stop());

  const everything = { totp: true, passkey: true, name: 'Ada Lovelace', groups: ['staff'] };

  /** What is stored in order to check each credential. */
  const verifiersOf = ({ credentials }) =>
    credentials.flatMap(
      ({ hash, seed, publicKey, hashes }) => hashes ?? hash ?? seed ?? publicKey ?? [],
    );

  describe('when it is exported', () => {
    let person;
    let tokens;
    let file;
    before(async () => {
      await newPerson(server);
      person = await newPerson(server, everything);
      tokens = await app.signIn(person.browser);
      file = await confirm(person, '/account/export');
    });

    it("is a download of the owner's profile, factors, consents, sessions and events", () => {
      expect(file.headers['content-disposition']).to.equal('attachment; filename="account.json"');
      expect(file.headers['cache-control']).to.include('no-store');
      const data = JSON.parse(file.html);
      const { id, email, name, groups } = person;
      expect(data).to.deep.include({ id, email, name, groups });
      expect(data.credentials.map(({ type }) => type)).to.have.members([
        'password',
        'totp',
        'recovery_code',
        'passkey',
      ]);
      expect(data.consents.map(({ client_id }) => client_id)).to.eql(['wiki']);
      expect(data.sessions.map(({ source_ip }) => source_ip)).to.eql(['127.0.0.1']);
      expect([...new Set(data.events.map(({ subject_id }) => subject_id))]).to.eql([id]);
    });

    it('holds no secret, nor anything that checks one', async () => {
      const verifiers = verifiersOf(await server.account(person));
      expect(verifiers).to.have.length(13);
      const cookie = await person.browser.sessionCookie();
      for (const secret of [
        ...verifiers,
        ...person.recoveryCodes,
        person.password,
        person.totpSeed,
        cookie,
        server.services.keyring.digest('session', cookie),
        tokens.access_token,
        tokens.refresh_token,
      ]) {
        expect(file.html).not.to.include(secret);
      }
    });
  });

  describe('when the account is closed', () => {
    let person;
    let other;
    let tokens;
    before(async () => {
      person = await newPerson(server, { ...everything, username: 'ada' });
      other = await signIn(person);
      tokens = await app.signIn(other, undefined, { scope: 'openid offline_access' });
      expect((await confirm(person, '/account/close')).title).to.equal('Your account is closed');
    });

    it('ends every session and token', async () => {
      expect(await person.browser.sessionCookie()).to.equal(undefined);
      expect((await other.open('/account')).title).to.equal('Sign in');
      expect((await app.tryRefresh(tokens.refresh_token)).body.error).to.equal('invalid_grant');
      expect((await app.introspect(tokens.access_token)).active).to.equal(false);
    });

    it('lets neither the password nor the passkey in', async () => {
      const page = await server.browser().open('/account');
      await answer(person, page);
      expect(await server.lastReason('auth.login.failed')).to.equal('unknown_account');
      await page.usePasskey(person.passkey);
      expect(await server.lastReason('auth.login.failed')).to.equal('credential_revoked');
    });

    it('keeps neither the profile nor a secret', async () => {
      const account = await server.account(person);
      expect(account).to.deep.include({ state: 'CLOSED', addresses: [], groups: [], consents: [] });
      expect([account.name, account.username]).to.eql([undefined, undefined]);
      expect(verifiersOf(account)).to.eql([]);
    });

    it('frees the address for a new account, with another sub', async () => {
      const browser = server.browser();
      await (await openSignUpLink(server, browser, person.email)).submit({ password: PASSWORD });
      const { sub, email } = (await app.signIn(browser)).claims();
      expect(email).to.equal(person.email);
      expect(sub).not.to.equal(person.id);
    });
  });
});
