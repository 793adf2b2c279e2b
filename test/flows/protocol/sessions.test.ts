import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import { amendAccount, anotherNode, stallNext } from '../../support/interference.ts';
import {
  codeRequest,
  OFFLINE,
  signedIn,
  silently,
  times,
  typePassword,
} from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Sessions', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('notes', { first_party: false })],
    });
  });
  after(() => server.stop());

  const signOut = async (browser) => (await browser.open('/sign-out')).submit();

  it('sets no cookie for the whole site before a sign-in has succeeded', async () => {
    const [app, user, browser] = [await server.app(), await server.addUser(), server.browser()];
    const siteWide = async () =>
      (await browser.jar.getCookies(server.issuer)).map(({ key }) => key);
    const { page } = await app.start(browser);
    await typePassword(page, { ...user, password: 'not the password' });
    expect(await siteWide()).to.deep.equal([]);
    await typePassword(page, user);
    expect(await siteWide()).to.deep.equal(['gatehouse_session', 'gatehouse_device']);
  });

  it('does not adopt a cookie that was planted before the sign-in', async () => {
    const [app, user, browser] = [await server.app(), await server.addUser(), server.browser()];
    await browser.jar.setCookie(`gatehouse_session=${'A'.repeat(43)}`, server.issuer);
    const planter = browser.copy();
    await app.signIn(browser, user);
    expect(await silently(app, planter)).to.equal('login_required');
  });

  it('serves twenty parallel requests from one browser', async () => {
    const { app, browser } = await signedIn(server);
    server.clock.advance(2 * MINUTE);
    expect(await times(20, () => silently(app, browser))).to.deep.equal(Array(20).fill('code'));
  });

  it('works on every node, and after a sign-out fails on every node', async () => {
    const node = await anotherNode(server);
    try {
      const { browser, tokens } = await signedIn(server);
      const [app, there] = [await node.app(), node.browser({ jar: browser.jar.cloneSync() })];
      expect(await silently(app, there)).to.equal('code');
      expect((await app.userinfo(tokens.access_token)).status).to.equal(200);
      await signOut(browser);
      expect(await silently(app, there)).to.equal('login_required');
      expect((await there.open('/account')).title).to.equal('Sign in');
      expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
    } finally {
      await node.stop();
    }
  });

  for (const kind of ['session', 'grant']) {
    it(`stays ended when a request in flight was about to write the ${kind}`, async () => {
      const { app, browser } = await signedIn(server);
      const stale = browser.copy();
      server.clock.advance(2 * MINUTE);
      const stall = stallNext(server.services.store, 'commit', ([write]) => write.kind === kind);
      const inFlight = codeRequest(app, stale, OFFLINE);
      await stall.reached;
      await signOut(browser);
      stall.release();
      expect((await app.post('/token', await inFlight)).body.error).to.equal('invalid_grant');
      expect(await silently(app, stale)).to.equal('login_required');
    });
  }

  it('does not let a finished sign-in resume after the sign-out', async () => {
    const [app, user, browser] = [await server.app(), await server.addUser(), server.browser()];
    const { page } = await app.start(browser);
    const { action, fields } = page.form();
    const body = new URLSearchParams({ ...fields, username: user.email, password: user.password });
    await browser.send(action, { method: 'POST', body });
    const resume = (await browser.send(page.url)).headers.location;
    expect(resume).to.include('/authorize/');
    const stale = browser.copy();
    await signOut(browser);
    expect((await stale.open(resume)).title).to.equal('Sign in');
  });

  const ENDINGS = {
    'is suspended': { state: 'SUSPENDED' },
    'ends all of its sessions': { sessionEpoch: 1 },
  };
  for (const [ending, change] of Object.entries(ENDINGS)) {
    it(`refuses the cookie, codes and every token of an account that ${ending}`, async () => {
      const { app, browser, user, tokens } = await signedIn(server, { parameters: OFFLINE });
      const pending = await codeRequest(app, browser);
      await amendAccount(server, user, change);
      expect((await app.start(browser)).page).to.include({ status: 200, title: 'Sign in' });
      expect((await app.post('/token', pending)).body.error).to.equal('invalid_grant');
      expect((await app.tryRefresh(tokens.refresh_token)).body.error).to.equal('invalid_grant');
      expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
      expect(await app.introspect(tokens.access_token)).to.deep.equal({ active: false });
      expect(await app.introspect(tokens.refresh_token)).to.deep.equal({ active: false });
    });
  }

  const HANDOVERS = { 'after a sign-out': signOut, 'without a sign-out': async () => {} };
  for (const [how, handOver] of Object.entries(HANDOVERS)) {
    it(`carries nothing over to the next person in a browser, ${how}`, async () => {
      const first = await signedIn(server, { client: 'notes', fields: { name: 'First' } });
      const { app, browser } = first;
      const [stale, next] = [browser.copy(), await server.addUser()];
      await handOver(browser);

      const { page, finish } = await app.start(browser, { prompt: 'login' });
      const consent = await typePassword(page, next);
      expect(consent.title).to.equal('Allow notes?');
      const claims = (await finish(await consent.submit())).claims();
      expect(claims)
        .to.include({ sub: next.id, email: next.email })
        .and.not.to.have.property('name');
      expect(claims.sid).to.be.a('string').and.not.to.equal(first.tokens.claims().sid);
      expect(await browser.sessionCookie()).not.to.equal(await stale.sessionCookie());
      expect(await silently(app, stale)).to.equal('login_required');
      expect((await app.tryRefresh(first.tokens.refresh_token)).status).to.equal(400);
    });
  }
});
