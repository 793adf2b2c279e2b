import { expect } from 'chai';
import { SECOND } from '../../../src/domain/time.ts';
import { anotherNode } from '../../support/interference.ts';
import {
  codeRequest,
  expectRefusal,
  publicClient,
  signedIn,
  times,
} from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Authorization codes', (backend) => {
  let server;
  let app;
  let browser;
  before(async () => {
    const redirect_uris = ['https://wiki.example/callback', 'https://wiki.example/second'];
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki', { redirect_uris }),
        clientNamed('legacy', { require_pkce: false }),
        clientNamed('brief', { grant_types: ['authorization_code'] }),
        publicClient('spa'),
      ],
    });
    ({ app, browser } = await signedIn(server));
  });
  after(() => server.stop());

  const expectInvalid = (reply, reason) => expectRefusal(server, reply, 'invalid_grant', reason);

  function expectOneWinner(replies) {
    expect(replies.filter(({ body }) => body.access_token)).to.have.length(1);
    expect(replies.filter(({ body }) => body.error === 'invalid_grant')).to.have.length(19);
  }

  it('gives one token response to twenty parallel exchanges', async () => {
    for (let round = 0; round < 3; round++) {
      const request = await codeRequest(app, browser);
      expectOneWinner(await times(20, () => app.post('/token', request)));
    }
  });

  it('gives one also when they are spread over two nodes', async () => {
    const node = await anotherNode(server);
    try {
      const apps = [app, await node.app()];
      const request = await codeRequest(app, browser);
      expectOneWinner(await times(20, (n) => apps[n % 2].post('/token', request)));
    } finally {
      await node.stop();
    }
  });

  it('revokes what a code bought when it is used again, and nothing else', async () => {
    const other = await app.signIn(browser);
    const request = await codeRequest(app, browser);
    const { body: tokens, headers } = await app.post('/token', request);
    expect(headers.get('cache-control')).to.equal('no-store');
    expectInvalid(await app.post('/token', request), 'authorization code already consumed');
    expect(await server.lastReason('grant.revoked')).to.equal('code_replayed');
    expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
    expectInvalid(await app.tryRefresh(tokens.refresh_token), 'refresh token not found');
    expect((await app.userinfo(other.access_token)).status).to.equal(200);
  });

  it('lasts sixty seconds, with clean-up stopped', async () => {
    await server.jobs.sweep.stop();
    const [early, late] = [await codeRequest(app, browser), await codeRequest(app, browser)];
    server.clock.advance(50 * SECOND);
    expect((await app.post('/token', early)).status).to.equal(200);
    server.clock.advance(10 * SECOND);
    expectInvalid(await app.post('/token', late), 'authorization code not found');
  });

  it('is useless to another client, which cannot spoil it either', async () => {
    const request = await codeRequest(app, browser);
    for (const thief of ['legacy', 'spa']) {
      expectInvalid(await (await server.app(thief)).post('/token', request), 'client mismatch');
    }
    expect((await app.post('/token', request)).status).to.equal(200);
  });

  it('needs the verifier and the redirect URI of its request', async () => {
    const request = await codeRequest(app, browser);
    const { code_verifier: _, ...unverified } = request;
    expectInvalid(await app.post('/token', unverified), 'code_verifier must be provided');
    const wrong = { ...request, code_verifier: 'x'.repeat(43) };
    expectInvalid(await app.post('/token', wrong), 'code_verifier does not match code_challenge');
    const elsewhere = { ...request, redirect_uri: app.client.redirect_uris[1] };
    expectInvalid(await app.post('/token', elsewhere), 'authorization code redirect_uri mismatch');
    expect((await app.post('/token', request)).status).to.equal(200);
  });

  it('holds an exempted client to PKCE when it uses it, in both directions', async () => {
    const legacy = await server.app('legacy');
    const { code_verifier: _, ...unverified } = await codeRequest(legacy, browser);
    expectInvalid(await legacy.post('/token', unverified), 'code_verifier must be provided');
    const stripped = { code_challenge: undefined, code_challenge_method: undefined };
    const downgraded = await codeRequest(legacy, browser, stripped);
    expect((await legacy.post('/token', downgraded)).body).to.deep.equal({
      error: 'invalid_request',
      error_description: 'code_verifier must not be provided without a code_challenge',
    });
  });

  it('passes for no other kind of token, nor they for it', async () => {
    const request = await codeRequest(app, browser);
    expect((await app.userinfo(request.code)).status).to.equal(401);
    expectInvalid(await app.tryRefresh(request.code), 'refresh token not found');
    expect(await app.introspect(request.code)).to.deep.equal({ active: false });
    const { body } = await app.post('/token', request);
    // A refresh token begins with the id under which its code is stored.
    for (const code of [body.access_token, body.refresh_token, body.refresh_token.slice(0, 43)]) {
      expectInvalid(await app.post('/token', { ...request, code }), 'authorization code not found');
    }
  });

  it('gives no refresh token or offline access to a client without that grant', async () => {
    const brief = await server.app('brief');
    const tokens = await brief.signIn(browser, undefined, { scope: 'openid offline_access' });
    expect(tokens).to.include({ scope: 'openid' }).and.not.to.have.property('refresh_token');
    server.clock.advance(500 * SECOND);
    expect((await brief.userinfo(tokens.access_token)).status).to.equal(200);
  });

  it('buys an access token that lasts ten minutes, with clean-up stopped', async () => {
    await server.jobs.sweep.stop();
    const { access_token } = await app.signIn(browser);
    server.clock.advance(590 * SECOND);
    expect((await app.userinfo(access_token)).status).to.equal(200);
    server.clock.advance(10 * SECOND);
    expectRefusal(
      server,
      await app.userinfo(access_token),
      'invalid_token',
      'access token not found',
    );
    expect(await app.introspect(access_token)).to.deep.equal({ active: false });
  });
});
