import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { publicClient, signedIn, times, typePassword } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };

onEachBackend('The authorization endpoint', (backend) => {
  let server;
  let app;
  let browser;
  let user;
  before(async () => {
    const native = { application_type: 'native', redirect_uris: ['http://127.0.0.1/callback'] };
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('legacy', { require_pkce: false }),
        clientNamed('local', { redirect_uris: ['http://127.0.0.1:8080/callback'] }),
        publicClient('spa'),
        publicClient('desktop', native),
      ],
    });
    ({ app, browser, user } = await signedIn(server));
  });
  after(() => server.stop());

  const answerTo = async (client, parameters) =>
    (await (await server.app(client)).start(browser, parameters)).page;

  it('answers with a code, the state as it was sent, and the issuer', async () => {
    const state = 'a b&c=d%20"<é>#';
    const { url, query } = await answerTo('wiki', { state });
    expect(url).to.match(/^https:\/\/wiki\.example\/callback\?/);
    expect(query).to.have.keys('code', 'state', 'iss');
    expect(query).to.include({ state, iss: server.issuer });
  });

  it('tells the app when the person cancels', async () => {
    const { page, state } = await app.start(server.browser());
    expect((await page.press('Cancel')).query).to.include({ error: 'access_denied', state });
  });

  it('gives no code to a browser that resumes before it has signed in', async () => {
    const stranger = server.browser();
    const { page } = await app.start(stranger);
    await typePassword(page, { ...user, password: 'not the password' });
    const resumed = await stranger.open(page.url.replace('/interaction/', '/authorize/'));
    expect(resumed.title).to.equal('Sign in');
  });

  it('resumes a request once, of twenty times at once', async () => {
    const own = server.browser();
    const { page } = await app.start(own);
    await typePassword((await app.start(own)).page, user);
    const resume = page.url.replace('/interaction/', '/authorize/');
    const copies = Array.from({ length: 20 }, () => own.copy());
    const answers = await times(20, (n) => copies[n].open(resume));
    expect(answers.filter(({ query }) => query.code)).to.have.length(1);
    expect(answers.filter(({ title }) => title === 'This sign-in is over')).to.have.length(19);
  });

  it('does not resume a request in another browser', async () => {
    const { page } = await app.start(server.browser());
    const resumed = await browser.open(page.url.replace('/interaction/', '/authorize/'));
    expect(resumed).to.include({ status: 400, title: 'This sign-in is over' });
  });

  describe('by POST', () => {
    const crossSite = { origin: 'https://wiki.example', 'sec-fetch-site': 'cross-site' };
    const post = (from, { searchParams: body }, headers) =>
      from.send('/authorize', { method: 'POST', body, headers });

    it('signs a person in', async () => {
      const own = server.browser();
      const { url, finish } = await app.request();
      const page = await own.open((await post(own, url, crossSite)).headers.location);
      expect((await finish(await typePassword(page, user))).claims().sub).to.equal(user.id);
    });

    it('finds the session, although a cross-site POST carries no Lax cookie', async () => {
      const { url, finish } = await app.request({ prompt: 'none' });
      const reply = await post(browser, url, { ...crossSite, cookie: '' });
      expect(reply.status).to.equal(303);
      const tokens = await finish(await browser.open(reply.headers.location));
      expect(tokens.claims().sub).to.equal(user.id);
    });
  });

  describe('with form_post', () => {
    it('posts the code to the app, and keeps markup in the state as text', async () => {
      const state = '"><script>alert(1)</script>';
      const { page, finish } = await app.start(browser, { response_mode: 'form_post', state });
      const { element, action, fields } = page.form();
      expect([element.getAttribute('method'), action]).to.deep.equal([
        'post',
        'https://wiki.example/callback',
      ]);
      expect(page.html).not.to.include('<script>alert');
      const tokens = await finish({ url: `${action}?${new URLSearchParams(fields)}` });
      expect(tokens.claims().sub).to.equal(user.id);
    });

    it('lets exactly its own script run, and lets the form leave', async () => {
      const page = await answerTo('wiki', { response_mode: 'form_post' });
      const hash = createHash('sha256').update(page.dom.querySelector('script').rawText);
      const policy = page.headers['content-security-policy'];
      expect(policy).to.include(`script-src 'self' 'sha256-${hash.digest('base64')}';`);
      expect(policy).not.to.include('form-action');
      expect(page.headers['cache-control']).to.equal('no-store');
    });

    it('posts an error the same way', async () => {
      const parameters = { response_mode: 'form_post', prompt: 'none' };
      const { page, state } = await app.start(server.browser(), parameters);
      expect(page.form().fields).to.include({ error: 'login_required', state });
    });
  });

  describe('and PKCE', () => {
    it('requires it of a confidential client, and says how to exempt one', async () => {
      const { query } = await answerTo('wiki', NO_PKCE);
      expect(query.error).to.equal('invalid_request');
      expect(query.error_description).to.include('require_pkce: false');
    });

    it('requires it of a public client, which cannot be exempted', async () => {
      const { query } = await answerTo('spa', NO_PKCE);
      expect(query.error).to.equal('invalid_request');
      expect(query.error_description).to.include('cannot be exempted');
    });

    it('lets an exempted client do without', async () => {
      const tokens = await (await server.app('legacy')).signIn(browser, user, NO_PKCE);
      expect(tokens.claims().sub).to.equal(user.id);
    });

    it('refuses the plain method', async () => {
      const { query } = await answerTo('wiki', { code_challenge_method: 'plain' });
      expect(query.error_description).to.include('code_challenge_method');
    });
  });

  describe('and redirect URIs', () => {
    async function expectUnregistered(client, redirect_uri) {
      const page = await answerTo(client, { redirect_uri });
      expect(page.status, redirect_uri).to.equal(400);
      expect(page.url).to.include(server.issuer);
      expect(page.text).to.include('redirect_uri');
    }

    it('sends nothing to a URI that is not exactly a registered one', async () => {
      for (const uri of [
        'https://wiki.example/callback/',
        'https://wiki.example/callback?next=1',
        'https://wiki.example/callback#fragment',
        'https://wiki.example/other/../callback',
        'https://wiki.example/Callback',
        'https://WIKI.example/callback',
        'https://wiki.example:443/callback',
        'https://wiki.example.other.example/callback',
        'https://wiki.example@other.example/callback',
        'http://wiki.example/callback',
        'https://legacy.example/callback',
      ]) {
        await expectUnregistered('wiki', uri);
      }
    });

    it('does not send another error there either', async () => {
      const page = await answerTo('wiki', { redirect_uri: 'https://other.example/', ...NO_PKCE });
      expect(page.url).to.include(server.issuer);
      expect(page.text).to.include('invalid_redirect_uri');
    });

    it("lets only the port of a native app's loopback URI vary", async () => {
      const redirect_uri = 'http://127.0.0.1:49152/callback';
      expect((await answerTo('desktop', { redirect_uri })).url).to.include(`${redirect_uri}?code=`);
      await expectUnregistered('desktop', 'http://127.0.0.1:49152/other');
      await expectUnregistered('desktop', 'http://localhost:49152/callback');
      await expectUnregistered('local', redirect_uri);
    });
  });

  it('refuses the implicit and hybrid flows', async () => {
    for (const response_type of ['token', 'id_token', 'code id_token']) {
      const { url } = await answerTo('wiki', { response_type });
      expect(url).to.include('error=unsupported_response_type');
      expect(url).not.to.match(/(code|token)=/);
    }
  });

  it('refuses a request for no known scope before anybody has to sign in', async () => {
    for (const scope of [undefined, 'opneid']) {
      const { page } = await app.start(server.browser(), { scope, nonce: undefined });
      expect(page.query.error, page.title).to.equal('invalid_scope');
    }
  });
});
