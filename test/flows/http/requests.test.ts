import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { signedIn, silently, typePassword } from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Requests', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => server.stop());

  const send = (path, options = {}) => server.browser().send(path, options);
  const faults = () => server.logs.filter((line) => JSON.parse(line).level >= 50);

  /** For what an HTTP client would not agree to send. */
  function sendRaw(requestLine) {
    const socket = connect(server.port, '127.0.0.1');
    socket.write(`${requestLine} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n`);
    return text(socket);
  }

  it('sends every page with a strict policy, uncached, and with nothing from elsewhere', async () => {
    const { page } = await app.start(server.browser());
    const others = [
      '/',
      '/nowhere',
      '/authorize',
      '/authorize/x',
      '/logout?client_id=x',
      '/join/x',
    ];
    for (const { url, headers, html, dom } of [
      page,
      ...(await Promise.all(others.map((path) => send(path)))),
    ]) {
      expect(headers, url).to.include({
        'content-type': 'text/html; charset=utf-8',
        'cache-control': 'no-store',
        'x-frame-options': 'DENY',
        'x-content-type-options': 'nosniff',
        'referrer-policy': 'strict-origin',
      });
      expect(headers['content-security-policy'])
        .to.match(/^default-src 'none';.*base-uri 'none'; frame-ancestors 'none'/)
        .and.not.to.match(/unsafe|https?:|\*|form-action/);
      expect(html).not.to.match(/(src|href)="(https?:)?\/\/(?!localhost)|@import/);
      expect(dom.querySelector('link[rel=stylesheet]'), url).not.to.equal(null);
    }
  });

  it('answers an unknown path or method with its cause, as a page or as JSON', async () => {
    expect(await send('/nowhere')).to.include({ status: 404, title: 'There is no such page' });
    const wrong = await send('/token', { headers: { accept: 'application/json' } });
    expect(wrong.status).to.equal(405);
    expect(wrong.headers.allow).to.include('POST');
    expect(JSON.parse(wrong.html).message).to.include('GET');
  });

  it('refuses an address or headers that are too long', async () => {
    const long = await send(`/authorize?state=${'x'.repeat(9000)}`);
    expect(long.status).to.equal(414);
    expect(long.text).to.include('longer than 8192');
    expect((await send('/', { headers: { cookie: 'x'.repeat(20_000) } })).status).to.equal(431);
  });

  it('refuses a target that names a host', async () => {
    for (const target of [
      'http://other.example/jwks',
      '//other.example/jwks',
      '/\\other.example',
    ]) {
      expect(await sendRaw(`GET ${target}`), target).to.match(/^HTTP\/1.1 400 .*malformed/s);
    }
  });

  it('meets no fault in an odd path, by any method', async () => {
    const prefixes = ['/join/', '/interaction/', '/authorize/', '/assets/', '/token/', '/logout/'];
    const ends = [
      '%',
      '%00',
      '%ff',
      '..%2f..%2fpackage.json',
      '__proto__',
      'a#b',
      'x'.repeat(7000),
    ];
    for (const path of prefixes.flatMap((prefix) => ends.map((end) => prefix + end))) {
      const methods = ['GET', 'HEAD', 'POST', 'OPTIONS', 'DELETE'];
      for (const reply of await Promise.all(
        methods.map((method) => sendRaw(`${method} ${path}`)),
      )) {
        expect(reply, path.slice(0, 40)).to.match(/^HTTP\/1.1 4\d\d /);
      }
    }
    expect(faults()).to.deep.equal([]);
  });

  it('treats a damaged cookie as none', async () => {
    const { page } = await app.start(server.browser());
    for (const value of ['', '%', '"', '1.', '1.AAAA', '\xff', 'x'.repeat(3000)]) {
      const cookie = ['session', 'flow', 'resume', 'resume.sig']
        .map((name) => `gatehouse_${name}=${value}`)
        .join('; ');
      const open = (url) => send(url, { headers: { cookie } });
      expect((await open(page.url)).title).to.equal('This sign-in is over');
      expect((await open('/authorize/x')).title).to.equal('This sign-in is over');
      expect((await open('/account')).headers.location).to.include('/interaction/');
    }
  });

  it('signs a person in whatever the other headers hold', async () => {
    const odd = `\xff\t"${'('.repeat(2000)}`;
    const headers = {
      'user-agent': odd,
      'accept-language': odd,
      'x-forwarded-for': odd,
      referer: odd,
    };
    const user = await server.addUser();
    const tokens = await app.signIn(server.browser({ headers }), user);
    expect(tokens.claims().sub).to.equal(user.id);
  });

  it('keeps the cookie of a flow within what a browser stores, or refuses the request', async () => {
    // These are the characters that JSON makes longest.
    for (const character of ['\x01', '"']) {
      const claims = JSON.stringify({ id_token: { sub: { value: character.repeat(255) } } });
      const { url } = await app.request({ login_hint: '\x01'.repeat(254), claims });
      const { status, headers } = await send(url);
      expect(status).to.equal(303);
      for (const line of headers['set-cookie'] ?? []) expect(line.length).to.be.at.most(4096);
    }
  });

  it('carries a long state and nonce through a sign-in', async () => {
    const [state, nonce] = ['s'.repeat(3000), 'n'.repeat(3000)];
    const tokens = await app.signIn(server.browser(), await server.addUser(), { state, nonce });
    expect(tokens.claims().nonce).to.equal(nonce);
  });

  it('carries on, and logs no fault, when a caller hangs up in the middle of a body', async () => {
    for (const path of ['/token', '/authorize', '/join/x']) {
      const socket = connect(server.port, '127.0.0.1').resume();
      const head = 'Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 100';
      socket.end(`POST ${path} HTTP/1.1\r\nHost: localhost\r\n${head}\r\n\r\na=`);
      await once(socket, 'close');
    }
    expect((await send('/readyz')).status).to.equal(200);
    expect(faults()).to.deep.equal([]);
  });

  it('uses the issuer in discovery, redirects and mail, whatever the headers claim', async () => {
    const headers = {
      host: 'other.example',
      'x-forwarded-host': 'other.example',
      'x-forwarded-proto': 'https',
      'x-forwarded-prefix': '/other.example',
      forwarded: 'host=other.example;proto=https',
    };
    const browser = server.browser({ headers });
    const path = '/.well-known/openid-configuration';
    expect((await browser.send(path)).html).to.equal((await send(path)).html);

    const { page, finish } = await app.start(browser);
    expect(page.url).to.include(`${server.issuer}/interaction/`);
    await (await page.follow('Create an account')).submit({ email: 'host@example.com' });
    const [mail] = await server.mailTo('host@example.com');
    expect(mail.link).to.include(`${server.issuer}/join/`);
    expect(mail.text + mail.html).not.to.include('other.example');
    const tokens = await finish(await typePassword(page, await server.addUser()));
    expect(tokens.claims().iss).to.equal(server.issuer);
  });

  it('records the peer, and not what an untrusted peer says that it forwards', async () => {
    const headers = { 'x-forwarded-for': '203.0.113.9', 'x-real-ip': '203.0.113.9' };
    const user = await server.addUser();
    await app.signIn(server.browser({ headers }), user);
    const [event] = await server.events({ subject: user.id });
    expect(event.source_ip).to.equal('127.0.0.1');
  });

  it('sets no cookie on a page that a shared cache may keep', async () => {
    const { browser } = await signedIn(server);
    const { dom } = await browser.open('/');
    const sheet = await browser.send(
      dom.querySelector('link[rel=stylesheet]').getAttribute('href'),
    );
    expect(sheet.headers['cache-control']).to.include('immutable');
    for (const { headers } of [sheet, await browser.send('/jwks')]) {
      expect(headers).not.to.have.property('set-cookie');
    }
    expect(await silently(app, browser)).to.equal('code');
  });
});
