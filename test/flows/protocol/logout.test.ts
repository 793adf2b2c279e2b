import { expect } from 'chai';
import { decodeProtectedHeader, importJWK, SignJWT } from 'jose';
import { loadSigningKeys } from '../../../src/oidc/signing-keys.ts';
import { callsTo } from '../../support/interference.ts';
import { signedIn, silently } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const BYE = 'https://wiki.example/bye';

onEachBackend('Logout', (backend) => {
  let server;
  before(async () => {
    const chat = clientNamed('chat', { post_logout_redirect_uris: ['https://chat.example/?a=1'] });
    server = await startServer(backend, { clients: [clientNamed('wiki'), chat] });
  });
  after(() => server.stop());

  const logout = (browser, parameters = {}) =>
    browser.open(`/logout?${new URLSearchParams(parameters)}`);
  const vouching = ({ id_token }) => ({ id_token_hint: id_token, post_logout_redirect_uri: BYE });
  const isSignedIn = async ({ app, browser }) => (await silently(app, browser)) === 'code';

  it("ends the session at once for this session's ID token, with every app's tokens", async () => {
    const { app, browser, user, tokens } = await signedIn(server);
    const chat = await server.app('chat');
    const chatTokens = await chat.signIn(browser);
    const stolen = browser.copy();

    const { url } = await logout(browser, { ...vouching(tokens), state: 'a&b' });
    expect(url).to.equal(`${BYE}?state=a%26b`);
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect(await silently(app, stolen)).to.equal('login_required');
    expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
    expect((await chat.tryRefresh(chatTokens.refresh_token)).body.error).to.equal('invalid_grant');
    const [event] = await server.events({ subject: user.id, type: 'auth.session.revoked' });
    expect(event).to.include({ reason: 'signed_out', client_id: 'wiki' });
  });

  it("leaves the person's other browsers signed in", async () => {
    const { app, browser, user, tokens } = await signedIn(server);
    const other = server.browser();
    await app.signIn(other, user);
    await logout(browser, vouching(tokens));
    expect(await silently(app, other)).to.equal('code');
  });

  it('accepts an ID token that has expired', async () => {
    const { browser, tokens } = await signedIn(server);
    const header = decodeProtectedHeader(tokens.id_token);
    const key = (await loadSigningKeys(server.services)).find(({ kid }) => kid === header.kid);
    const { iat, exp } = tokens.claims();
    const id_token = await new SignJWT({ ...tokens.claims(), iat: iat - 7200, exp: exp - 7200 })
      .setProtectedHeader(header)
      .sign(await importJWK(key));
    expect((await logout(browser, vouching({ id_token }))).url).to.equal(BYE);
  });

  it('asks first without an ID token, and keeps the query of the registered URI', async () => {
    const person = await signedIn(server);
    const post_logout_redirect_uri = 'https://chat.example/?a=1';
    const request = { client_id: 'chat', post_logout_redirect_uri, state: 's' };
    const page = await logout(person.browser, request);
    expect(page.text).to.include('chat asks to end');
    expect(await isSignedIn(person)).to.equal(true);
    expect((await page.submit()).url).to.equal(`${post_logout_redirect_uri}&state=s`);
    expect(await isSignedIn(person)).to.equal(false);
  });

  it("asks first for another session's ID token, and leaves that session alone", async () => {
    const [person, other] = [await signedIn(server), await signedIn(server)];
    const page = await logout(person.browser, vouching(other.tokens));
    expect(page.title).to.equal('Sign out?');
    expect(await isSignedIn(person)).to.equal(true);
    expect((await page.submit()).url).to.equal(BYE);
    expect(await isSignedIn(other)).to.equal(true);
  });

  it('ends on our own page when no app is named, whatever URI is sent', async () => {
    const person = await signedIn(server);
    const page = await logout(person.browser, { post_logout_redirect_uri: BYE });
    expect((await page.submit()).title).to.equal('You are signed out');
    expect(await isSignedIn(person)).to.equal(false);
  });

  it('takes the destination from the checked request, and not from the form', async () => {
    const { browser } = await signedIn(server);
    const page = await logout(browser, { client_id: 'wiki', post_logout_redirect_uri: BYE });
    const afterwards = JSON.stringify({ returnTo: 'https://other.example/' });
    expect((await page.submit({ afterwards })).title).to.equal('You are signed out');
  });

  it('refuses a bad request, names the cause and ends nothing', async () => {
    const person = await signedIn(server);
    const good = vouching(person.tokens);
    for (const [bad, cause] of [
      [{ post_logout_redirect_uri: `${BYE}/` }, 'post_logout_redirect_uri not registered'],
      [{ post_logout_redirect_uri: 'https://chat.example/?a=1' }, 'not registered'],
      [{ client_id: 'chat' }, 'client_id does not match'],
      [{ id_token_hint: good.id_token_hint.replace(/[^.]+$/, '') }, 'id_token_hint'],
    ]) {
      const page = await logout(person.browser, { ...good, ...bad });
      expect(page.status).to.equal(400);
      expect(page.text).to.include(cause);
    }
    expect(await isSignedIn(person)).to.equal(true);
  });

  it('works by a cross-site POST, which carries no Lax cookie', async () => {
    const person = await signedIn(server);
    const body = new URLSearchParams(vouching(person.tokens));
    const headers = { cookie: '', origin: 'https://wiki.example', 'sec-fetch-site': 'cross-site' };
    const page = await person.browser.open('/logout', { method: 'POST', body, headers });
    expect(page.url).to.equal(BYE);
    expect(await isSignedIn(person)).to.equal(false);
  });

  it('sends a browser with no session straight back, and writes nothing', async () => {
    const person = await signedIn(server);
    const writes = await callsTo(server.services.volatile, 'commit', async () => {
      const page = await logout(server.browser(), vouching(person.tokens));
      expect(page.url).to.equal(BYE);
      expect(page.headers).not.to.have.property('set-cookie');
    });
    expect(writes).to.deep.equal([]);
    expect(await isSignedIn(person)).to.equal(true);
  });

  it('signs out from our own page, by POST only, and bears a second click', async () => {
    const person = await signedIn(server);
    const page = await person.browser.open('/sign-out');
    expect(await isSignedIn(person)).to.equal(true);
    expect((await page.submit()).title).to.equal('You are signed out');
    expect((await page.submit()).title).to.equal('You are signed out');
    expect(await isSignedIn(person)).to.equal(false);
  });

  it('never says "signed out" to somebody who is not', async () => {
    const { browser } = await signedIn(server);
    expect((await browser.open('/signed-out')).title).to.equal('Sign out?');
  });
});
