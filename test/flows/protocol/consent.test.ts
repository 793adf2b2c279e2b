import { expect } from 'chai';
import {
  OFFLINE,
  publicClient,
  signedIn,
  silently,
  typePassword,
} from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const EMAIL = { scope: 'openid email' };
const listedOn = (page) => page.dom.querySelectorAll('li').map((item) => item.textContent.trim());

onEachBackend('Consent', (backend) => {
  let server;
  let notes;
  before(async () => {
    const native = { application_type: 'native', redirect_uris: ['com.example.phone:/callback'] };
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('notes', { first_party: false }),
        clientNamed('chat', { first_party: false }),
        publicClient('phone', { ...native, first_party: false }),
      ],
    });
    notes = await server.app('notes');
  });
  after(() => server.stop());

  const consented = () => signedIn(server, { client: 'notes', parameters: EMAIL });

  it('lists what the app asks for, and records the answer', async () => {
    const { browser, user } = await signedIn(server);
    const { page, finish } = await notes.start(browser, EMAIL);
    expect(listedOn(page)).to.deep.equal(['Know that it is you', 'See your email address']);
    expect((await finish(await page.press('Allow'))).scope).to.equal('openid email');
    const [event] = await server.events({ subject: user.id, type: 'consent.granted' });
    expect(event).to.include({ client_id: 'notes', reason: 'openid email', actor_id: user.id });
  });

  it('tells the app of a refusal, and remembers nothing', async () => {
    const { browser } = await signedIn(server);
    const { page, state } = await notes.start(browser);
    expect((await page.press('Do not allow')).query).to.include({ error: 'access_denied', state });
    expect(await silently(notes, browser)).to.equal('consent_required');
  });

  it('gives no code to a browser that resumes without answering', async () => {
    const { browser } = await signedIn(server);
    const { page } = await notes.start(browser);
    const resume = page.url.replace(/\/interaction\/(.+)\/consent/, '/authorize/$1');
    expect((await browser.open(resume)).title).to.equal('Allow notes?');
  });

  it("is remembered in another browser, and leaves the first one's tokens working", async () => {
    const { user, tokens } = await consented();
    const { page } = await notes.start(server.browser(), EMAIL);
    expect((await typePassword(page, user)).query).to.have.property('code');
    expect((await notes.tryRefresh(tokens.refresh_token)).status).to.equal(200);
  });

  it('holds for one account and one client', async () => {
    const [{ browser }, other] = [await consented(), await signedIn(server)];
    expect(await silently(await server.app('chat'), browser, EMAIL)).to.equal('consent_required');
    expect(await silently(notes, other.browser, EMAIL)).to.equal('consent_required');
  });

  it('asks again for more but not for less, and adds the answers up', async () => {
    const { browser, tokens } = await consented();
    expect((await notes.signIn(browser, undefined, { scope: 'openid' })).scope).to.equal('openid');
    expect(await silently(notes, browser, { scope: 'openid groups' })).to.equal('consent_required');
    await notes.signIn(browser, undefined, { scope: 'openid groups' });
    expect(await silently(notes, browser, { scope: 'openid email groups' })).to.equal('code');
    expect((await notes.refresh(tokens.refresh_token)).scope).to.equal('openid email');
  });

  it('asks again for prompt=consent', async () => {
    const { browser } = await consented();
    const { page } = await notes.start(browser, { ...EMAIL, prompt: 'consent' });
    expect(page.title).to.equal('Allow notes?');
    expect((await page.submit()).query).to.have.property('code');
  });

  it('asks each time for a native app, which any program can claim to be', async () => {
    const { app, browser } = await signedIn(server, { client: 'phone' });
    expect(await silently(app, browser)).to.equal('consent_required');
  });

  it('gives a first-party client offline access without a page or prompt=consent', async () => {
    const { app, browser } = await signedIn(server);
    const { page, finish } = await app.start(browser, OFFLINE);
    const tokens = await finish(page);
    expect(tokens.scope).to.equal(OFFLINE.scope);
    expect(tokens.refresh_token).to.be.a('string');
  });

  it('asks before it gives any other client offline access', async () => {
    const { browser } = await consented();
    const { page, finish } = await notes.start(browser, OFFLINE);
    expect(listedOn(page)).to.include('Keep its access while you are signed out');
    expect((await finish(await page.submit())).scope).to.equal(OFFLINE.scope);
  });

  it("does not take one person's answer for the next person in that browser", async () => {
    const [{ app, browser }, next] = [await signedIn(server), await server.addUser()];
    const { page } = await notes.start(browser);
    await app.signIn(browser, next, { prompt: 'login' });
    const again = await page.submit();
    expect(again.title).to.equal('Allow notes?');
    expect(again.text).to.include(next.email);
    expect((await server.account(next)).consents).to.deep.equal([]);
  });
});
