import { expect } from 'chai';
import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import { signedIn, silently, typePassword } from '../../support/protocol-steps.ts';
import { OPERATOR, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

for (const issuer of ['https://id.example.com', 'https://example.com:8443/sso/id']) {
  const base = new URL(issuer).pathname.replace(/\/$/, '');

  onEachBackend(`Behind a proxy, as ${issuer}`, (backend) => {
    let server;
    let app;
    before(async () => {
      server = await startServer(backend, {
        issuer,
        trusted_proxies: ['127.0.0.1', '10.0.0.0/8'],
        limits: { failures_by_source: { free: 3, first_wait: '10m' } },
      });
      app = await server.app();
    });
    after(() => server.stop());

    const from = (address) => server.browser({ headers: { 'x-forwarded-for': address } });

    it('signs in, refreshes and signs out', async () => {
      const { browser, user, tokens } = await signedIn(server);
      expect(tokens.claims()).to.include({ iss: issuer, sub: user.id });
      const { access_token } = await app.refresh(tokens.refresh_token);
      expect((await app.userinfo(access_token)).body.sub).to.equal(user.id);
      const done = await (await browser.open(app.logoutUrl({}))).submit();
      expect(done).to.include({ url: `${issuer}/signed-out`, title: 'You are signed out' });
      expect(await silently(app, browser)).to.equal('login_required');
    });

    it('keeps every endpoint, link, form and asset under the issuer', async () => {
      const endpoints = Object.values(app.config.serverMetadata()).filter((v) => /^http/.test(v));
      expect(endpoints).to.include(`${issuer}/token`);
      for (const url of endpoints) expect(`${url}/`).to.include(`${issuer}/`);

      const { browser } = await signedIn(server);
      const pages = ['/account', '/nowhere', '/authorize'].map((path) =>
        browser.open(issuer + path),
      );
      for (const { html } of [
        (await app.start(server.browser())).page,
        ...(await Promise.all(pages)),
      ]) {
        const paths = [...html.matchAll(/ (?:href|src|action)="([^"#]+)"/g)].map(
          ([, path]) => path,
        );
        expect(paths).to.have.length.above(2);
        for (const path of paths) expect(path).to.match(new RegExp(`^${base}/(?!/)`));
        const asset = paths.find((path) => path.includes('/assets/'));
        expect((await browser.send(asset)).status).to.equal(200);
      }
    });

    it('serves its metadata where RFC 8414 puts it', async () => {
      const reply = await server.browser().send(`/.well-known/oauth-authorization-server${base}`);
      expect(reply.status).to.equal(200);
      expect(JSON.parse(reply.html).issuer).to.equal(issuer);
    });

    it('makes every cookie Secure, HttpOnly and Lax, and the session cookie __Host-', async () => {
      const [browser, user] = [server.browser(), await server.addUser()];
      const first = await browser.send((await app.request()).url);
      const { action, fields } = (await browser.send(first.headers.location)).form();
      const body = new URLSearchParams({ ...fields, username: user.email, password: PASSWORD });
      const second = await browser.send(action, { method: 'POST', body });

      const [[session], others] = [second, first].map(({ headers }) => headers['set-cookie']);
      for (const line of [session, ...others]) {
        expect(line.split('; ')).to.include.members(['secure', 'httponly', 'samesite=lax']);
        expect(line).not.to.include('domain=');
      }
      expect(session).to.match(/^__Host-gatehouse_session=[\w-]{43}; path=\/;/);
      for (const line of others) {
        expect(line).to.match(new RegExp(`; path=${base}/(interaction|authorize)/[\\w-]+;`));
      }
    });

    it('ignores a session cookie without the prefix, which a subdomain could plant', async () => {
      const { browser } = await signedIn(server);
      const cookie = `gatehouse_session=${await browser.sessionCookie()}`;
      expect(await silently(app, server.browser({ headers: { cookie } }))).to.equal(
        'login_required',
      );
    });

    it('sends HSTS with pages, errors and tokens', async () => {
      for (const path of ['/signed-out', '/nowhere', '/jwks', '/userinfo']) {
        const { headers } = await server.browser().send(issuer + path);
        expect(headers['strict-transport-security'], path).to.equal('max-age=31536000');
      }
    });

    it("refuses a form from the issuer's host over plain HTTP", async () => {
      const { page } = await app.start(server.browser());
      const origin = new URL(issuer).origin.replace('https', 'http');
      expect((await page.submit({}, 'Cancel', { headers: { origin } })).status).to.equal(403);
    });

    it('has no playground, and takes newcomers by invitation only', async () => {
      const browser = server.browser();
      expect((await browser.open(`${issuer}/playground/start`)).status).to.equal(404);
      const home = await browser.open(issuer + (base ? '' : '/'));
      expect(home.title).to.equal('Sign in');
      expect((await browser.open(`${home.url}/sign-up`)).status).to.equal(403);

      await inviteUser(server.services, OPERATOR, { email: 'new@example.com', groups: [] });
      const [{ link }] = await server.mailTo('new@example.com');
      expect(link).to.include(`${issuer}/join/`);
      const account = await (await browser.open(link)).submit({ password: PASSWORD });
      expect(account).to.include({ status: 200, url: `${issuer}/account` });
    });

    it('records the address that its own proxies saw, and not one that the caller adds', async () => {
      const user = await server.addUser();
      await app.signIn(from('192.0.2.1, 203.0.113.9, 10.1.2.3'), user);
      expect((await server.events({ subject: user.id }))[0].source_ip).to.equal('203.0.113.9');
    });

    it('counts failures by that address, and by the /64 of an IPv6 one', async () => {
      const guess = async (address) => {
        const { page } = await app.start(from(address));
        return (await typePassword(page, { email: address, password: 'wrong' })).status;
      };
      for (const host of [1, 2, 3]) expect(await guess(`2001:db8:0:1::${host}`)).to.equal(400);
      expect(await guess('192.0.2.1, 2001:db8:0:1:ffff::4')).to.equal(429);
      expect(await guess('2001:db8:0:2::1')).to.equal(400);
    });
  });
}
