import { expect } from 'chai';
import { DAY, SECOND } from '../../../src/domain/time.ts';
import {
  codeRequest,
  expectRefusal,
  OFFLINE,
  signedIn,
  silently,
  times,
} from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Refresh tokens', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('online', { scope: 'openid email' })],
    });
    await server.jobs.sweep.stop();
  });
  after(() => server.stop());

  const expectInvalid = (reply, reason) => expectRefusal(server, reply, 'invalid_grant', reason);
  const expectGone = async (app, token) =>
    expectInvalid(await app.tryRefresh(token), 'refresh token not found');
  const rotate = async (app, token) => (await app.refresh(token)).refresh_token;
  const signOut = async (browser) => (await browser.open('/sign-out')).submit();

  it('rotates at each use, and keeps the subject and session but not the nonce', async () => {
    const { app, tokens } = await signedIn(server);
    const second = await app.refresh(tokens.refresh_token);
    const third = await app.refresh(second.refresh_token);
    expect(new Set([tokens, second, third].map((one) => one.refresh_token)).size).to.equal(3);
    const { sub, sid } = tokens.claims();
    expect(third.claims()).to.include({ sub, sid }).and.not.to.have.property('nonce');
  });

  it('gives twenty tabs that refresh at once the same successor', async () => {
    const { app, user, tokens } = await signedIn(server);
    const replies = await times(20, () => app.refresh(tokens.refresh_token));
    const successors = [...new Set(replies.map((reply) => reply.refresh_token))];
    expect(successors).to.have.length(1).and.not.to.include(tokens.refresh_token);
    server.clock.advance(60 * SECOND);
    expect((await app.tryRefresh(successors[0])).status).to.equal(200);
    expect(await server.events({ subject: user.id, type: 'grant.revoked' })).to.deep.equal([]);
  });

  it('gives a tab that is two rotations behind the current token', async () => {
    const { app, tokens } = await signedIn(server);
    const current = await rotate(app, await rotate(app, tokens.refresh_token));
    expect(await rotate(app, tokens.refresh_token)).to.equal(current);
  });

  it('counts ten seconds of grace from the first use, whatever uses follow', async () => {
    const { app, tokens } = await signedIn(server);
    const next = await rotate(app, tokens.refresh_token);
    server.clock.advance(6 * SECOND);
    expect(await rotate(app, tokens.refresh_token)).to.equal(next);
    server.clock.advance(4 * SECOND);
    expectInvalid(await app.tryRefresh(tokens.refresh_token), 'refresh token already used');
  });

  it('revokes that grant only when a token is replayed', async () => {
    const { app, browser, user, tokens } = await signedIn(server);
    const sibling = await app.signIn(browser);
    const next = await app.refresh(tokens.refresh_token);
    server.clock.advance(10 * SECOND);
    expectInvalid(await app.tryRefresh(tokens.refresh_token), 'refresh token already used');

    await expectGone(app, next.refresh_token);
    expect((await app.userinfo(next.access_token)).status).to.equal(401);
    const [event] = await server.events({ subject: user.id, type: 'grant.revoked' });
    expect(event).to.include({ reason: 'refresh_token_replayed', client_id: 'wiki' });
    expect((await app.tryRefresh(sibling.refresh_token)).status).to.equal(200);
    expect(await silently(app, browser)).to.equal('code');
  });

  it('recognises a replay from long ago in the chain', async () => {
    const { app, tokens } = await signedIn(server);
    let token = tokens.refresh_token;
    for (let round = 0; round < 12; round++) token = await rotate(app, token);
    server.clock.advance(DAY);
    expectInvalid(await app.tryRefresh(tokens.refresh_token), 'refresh token already used');
    await expectGone(app, token);
  });

  it('cannot be turned into its successor, and a forgery revokes nothing', async () => {
    const { app, tokens } = await signedIn(server);
    const next = await rotate(app, tokens.refresh_token);
    const [name, mac] = [next.slice(0, -43), tokens.refresh_token.slice(-43)];
    for (const forged of [name, name + mac, `${next}\n`]) await expectGone(app, forged);
    expect((await app.tryRefresh(next)).status).to.equal(200);
  });

  it('is useless to another client, even a spent one', async () => {
    const { app, tokens } = await signedIn(server);
    const next = await rotate(app, tokens.refresh_token);
    server.clock.advance(10 * SECOND);
    const thief = await server.app('online');
    for (const token of [tokens.refresh_token, next]) {
      expectInvalid(await thief.tryRefresh(token), 'client mismatch');
    }
    expect((await app.tryRefresh(next)).status).to.equal(200);
  });

  it('can narrow the scope of one response, and never widen it', async () => {
    const { app, tokens } = await signedIn(server, { parameters: { scope: 'openid email' } });
    const asking = (refresh_token, scope) =>
      app.post('/token', { grant_type: 'refresh_token', refresh_token, scope });
    const wider = await asking(tokens.refresh_token, 'openid groups');
    expect(wider.body).to.include({ error: 'invalid_scope', scope: 'groups' });
    const { body } = await asking(tokens.refresh_token, 'openid');
    expect((await app.userinfo(body.access_token)).body).to.have.keys('sub');
    expect((await app.refresh(body.refresh_token)).scope).to.equal('openid email');
  });

  it('ends with the session, thirty days after the sign-in, however much it is used', async () => {
    const { app, browser, tokens } = await signedIn(server);
    server.clock.advance(29 * DAY);
    const next = await rotate(app, tokens.refresh_token);
    expect(await silently(app, browser)).to.equal('code');
    server.clock.advance(DAY);
    await expectGone(app, next);
    expect(await silently(app, browser)).to.equal('login_required');
  });

  describe('with offline_access', () => {
    const offline = () => signedIn(server, { parameters: OFFLINE });

    it('outlives a sign-out', async () => {
      const { app, browser, user, tokens } = await offline();
      await signOut(browser);
      expect((await app.refresh(tokens.refresh_token)).claims().email).to.equal(user.email);
    });

    it('cannot be taken up after the sign-out', async () => {
      const { app, browser } = await signedIn(server);
      const request = await codeRequest(app, browser, OFFLINE);
      await signOut(browser);
      expectInvalid(await app.post('/token', request), 'authorization code not found');
    });

    it('is not given to a client whose scopes leave it out', async () => {
      const client = 'online';
      const { app, browser, tokens } = await signedIn(server, { client, parameters: OFFLINE });
      expect(tokens.scope).to.equal('openid email');
      await signOut(browser);
      await expectGone(app, tokens.refresh_token);
    });

    it('ends after thirty idle days', async () => {
      const { app, tokens } = await offline();
      server.clock.advance(30 * DAY - 60 * SECOND);
      const next = await rotate(app, tokens.refresh_token);
      server.clock.advance(30 * DAY);
      await expectGone(app, next);
    });

    it('ends after a year, however much it is used', async () => {
      const { app, tokens } = await offline();
      let token = tokens.refresh_token;
      for (let day = 28; day <= 364; day += 28) {
        server.clock.advance(28 * DAY);
        token = await rotate(app, token);
      }
      server.clock.advance(DAY);
      await expectGone(app, token);
    });
  });
});
