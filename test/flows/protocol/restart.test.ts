import { expect } from 'chai';
import { SECOND } from '../../../src/domain/time.ts';
import { codeRequest, signedIn, silently, typePassword } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('After a restart', (backend) => {
  let server;
  let keys;
  let kept;
  let ended;
  let replayed;
  let removed;
  let rekeyed;
  let unfinished;
  let guessed;

  const jwks = async () => (await server.browser().send('/jwks')).html;

  before(async () => {
    server = await startServer(backend, {
      clients: ['wiki', 'chat', 'notes'].map((id) => clientNamed(id)),
      limits: { password_by_identifier: { free: 2, first_wait: '10m' } },
    });
    keys = await jwks();
    ended = await signedIn(server);
    await (await ended.browser.copy().open('/sign-out')).submit();
    replayed = await signedIn(server);
    await replayed.app.refresh(replayed.tokens.refresh_token);
    server.clock.advance(10 * SECOND);
    removed = await signedIn(server, { client: 'chat' });
    rekeyed = await signedIn(server, { client: 'notes' });
    kept = await signedIn(server);
    kept.pending = await codeRequest(kept.app, kept.browser);
    unfinished = await kept.app.start(server.browser());
    guessed = await server.addUser();
    for (const password of ['one', 'two'])
      await typePassword(unfinished.page, { ...guessed, password });

    const client_secret = 'a-new-secret-0123456789abcdef';
    await server.restart({
      clients: [clientNamed('wiki'), clientNamed('notes', { client_secret })],
    });
  });
  after(() => server.stop());

  it('has the same keys, and accepts its earlier ID tokens', async () => {
    expect(await jwks()).to.equal(keys);
    const hint = { id_token_hint: kept.tokens.id_token };
    expect(await silently(kept.app, kept.browser, hint)).to.equal('code');
  });

  it('keeps sessions, codes, access tokens and refresh tokens', async () => {
    const { app, browser, tokens, pending } = kept;
    const { sid, auth_time } = tokens.claims();
    expect((await app.signIn(browser)).claims()).to.include({ sid, auth_time });
    expect((await app.post('/token', pending)).status).to.equal(200);
    expect((await app.userinfo(tokens.access_token)).status).to.equal(200);
    expect((await app.refresh(tokens.refresh_token)).claims()).to.include({ sid, auth_time });
  });

  it('keeps a throttle, and finishes a sign-in whose page was open', async () => {
    expect((await typePassword(unfinished.page, guessed)).status).to.equal(429);
    const tokens = await unfinished.finish(await typePassword(unfinished.page, kept.user));
    expect(tokens.claims().sub).to.equal(kept.user.id);
  });

  it('remembers a sign-out and a spent refresh token', async () => {
    expect(await silently(ended.app, ended.browser)).to.equal('login_required');
    expect((await replayed.app.tryRefresh(replayed.tokens.refresh_token)).status).to.equal(400);
    expect(await server.lastReason('grant.revoked')).to.equal('refresh_token_replayed');
  });

  it('refuses a client that has left the settings, and its tokens', async () => {
    const { app, browser, tokens } = removed;
    expect((await app.start(browser)).page.text).to.include('invalid_client');
    expect((await app.tryRefresh(tokens.refresh_token)).body.error).to.equal('invalid_client');
    expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
  });

  it("takes a client's new secret in place of the old one, and keeps its tokens", async () => {
    const token = rekeyed.tokens.refresh_token;
    expect((await rekeyed.app.tryRefresh(token)).body.error).to.equal('invalid_client');
    expect((await (await server.app('notes')).tryRefresh(token)).status).to.equal(200);
  });
});
