import { expect } from 'chai';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { MINUTE } from '../../../src/domain/time.ts';
import { codeRequest, serviceClient, signedIn, silently } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const FILES = 'https://files.example';
const BILLS = 'https://bills.example';

onEachBackend('Services and APIs', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('notes', { first_party: false }),
        serviceClient('job'),
        serviceClient('reader', { scope: 'read metrics' }),
      ],
      apis: [
        { audience: FILES, scopes: ['read', 'write'], clients: ['job', 'reader', 'wiki', 'notes'] },
        { audience: BILLS, scopes: ['read', 'pay'], clients: ['wiki', 'notes'] },
      ],
    });
  });
  after(() => server.stop());

  /** As an API would, by RFC 9068, section 4. */
  async function verify(token, audience) {
    const keys = createLocalJWKSet(JSON.parse((await server.browser().send('/jwks')).html));
    const { payload } = await jwtVerify(token, keys, {
      issuer: server.issuer,
      audience,
      typ: 'at+jwt',
      algorithms: ['RS256'],
      requiredClaims: ['exp', 'sub', 'client_id', 'iat', 'jti'],
    });
    return payload;
  }

  describe('with client credentials', () => {
    async function ask(client, parameters = {}) {
      const service = await server.app(client);
      return (await service.post('/token', { grant_type: 'client_credentials', ...parameters }))
        .body;
    }

    it('give a JWT for the one API that is named', async () => {
      const reply = await ask('job', { resource: FILES, scope: 'read' });
      expect(reply).to.have.keys('access_token', 'expires_in', 'scope', 'token_type');
      const claims = await verify(reply.access_token, FILES);
      expect(claims).to.include({ aud: FILES, sub: 'job', client_id: 'job', scope: 'read' });
      expect(claims).not.to.have.any.keys('acr', 'amr', 'auth_time');
      expect(claims.exp - claims.iat).to.equal(600);
      for (const path of ['/introspect', '/revoke']) {
        const { body } = await (await server.app('job')).post(path, { token: reply.access_token });
        expect(body.error, path).to.equal('unsupported_token_type');
      }
    });

    it('give an opaque token otherwise, which opens no userinfo and can be revoked', async () => {
      const reader = await server.app('reader');
      const { access_token: token } = await ask('reader', { scope: 'metrics' });
      expect(await reader.introspect(token)).to.include({ active: true, scope: 'metrics' });
      expect((await reader.userinfo(token)).status).to.equal(401);
      expect(await (await server.app('job')).introspect(token)).to.deep.equal({ active: false });
      await reader.post('/revoke', { token });
      expect(await reader.introspect(token)).to.deep.equal({ active: false });
    });

    it('give tokens that expire', async () => {
      const { access_token } = await ask('job');
      server.clock.advance(10 * MINUTE);
      expect((await (await server.app('job')).introspect(access_token)).active).to.equal(false);
    });

    it('refuse an API that is unknown, or does not list the client', async () => {
      for (const resource of [BILLS, `${FILES}/`, 'files']) {
        expect((await ask('job', { resource, scope: 'read' })).error).to.equal('invalid_target');
      }
    });

    it("refuse a made-up scope, a person's scope, and an API's scope without the API", async () => {
      for (const scope of ['admin', 'openid', 'email', 'write']) {
        expect(await ask('job', { scope })).to.include({ error: 'invalid_scope', scope });
      }
    });

    it('refuse a scope that the API lacks, or that the client may not have there', async () => {
      for (const [client, scope] of Object.entries({ job: 'pay', reader: 'write' })) {
        const reply = await ask(client, { resource: FILES, scope: `read ${scope}` });
        expect(reply).to.include({ error: 'invalid_scope', scope });
      }
    });
  });

  describe('for a person', () => {
    const parameters = { scope: 'openid email read', resource: FILES };

    it('give a JWT with the assurance claims, without resource being repeated', async () => {
      const { app, user, tokens } = await signedIn(server, { parameters });
      const { auth_time } = tokens.claims();
      server.clock.advance(MINUTE);
      for (const issued of [tokens, await app.refresh(tokens.refresh_token)]) {
        const claims = await verify(issued.access_token, FILES);
        expect(claims).to.include({ sub: user.id, client_id: 'wiki', scope: 'read' });
        expect(claims).to.deep.include({ acr: 'aal1', amr: ['pwd'], auth_time });
        expect(issued.claims().email).to.equal(user.email);
      }
    });

    it('give a JWT that opens no userinfo and passes for no ID token', async () => {
      const { app, browser, tokens } = await signedIn(server, { parameters });
      expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
      const hint = { id_token_hint: tokens.access_token };
      expect(await silently(app, browser, hint)).to.equal('invalid_request');
    });

    it('do not let a code or a refresh token reach an API that was not asked for', async () => {
      const { app, browser, tokens } = await signedIn(server, { parameters });
      const plain = await app.signIn(browser);
      for (const request of [
        await codeRequest(app, browser, parameters),
        { grant_type: 'refresh_token', refresh_token: tokens.refresh_token },
        { grant_type: 'refresh_token', refresh_token: plain.refresh_token },
      ]) {
        const { body } = await app.post('/token', { ...request, resource: BILLS });
        expect(body.error).to.equal('invalid_target');
      }
    });

    it('give each of two APIs its own token, with its own scopes', async () => {
      const { app, browser } = await signedIn(server);
      const { url, verifier } = await app.request({ scope: 'openid write pay', resource: FILES });
      url.searchParams.append('resource', BILLS);
      const { code } = (await browser.open(url)).query;
      const exchange = { grant_type: 'authorization_code', code, code_verifier: verifier };
      const { body: first } = await app.post('/token', { ...exchange, resource: FILES });
      const refresh = { grant_type: 'refresh_token', refresh_token: first.refresh_token };
      const { body: second } = await app.post('/token', { ...refresh, resource: BILLS });
      expect((await verify(first.access_token, FILES)).scope).to.equal('write');
      expect((await verify(second.access_token, BILLS)).scope).to.equal('pay');
    });

    it('need consent for each scope at each API, and for an API with no scope', async () => {
      const { app, browser } = await signedIn(server, { client: 'notes', parameters });
      expect(await silently(app, browser, parameters)).to.equal('code');
      for (const more of [
        { scope: 'openid write', resource: FILES },
        { scope: 'openid read', resource: BILLS },
        { scope: 'openid', resource: BILLS },
      ]) {
        expect((await app.start(browser, more)).page.text).to.include(
          `for you at ${more.resource}`,
        );
      }
    });
  });
});
