import { expect } from 'chai';
import { SignJWT } from 'jose';
import { randomToken } from '../../../src/crypto/random.ts';
import {
  codeRequest,
  expectRefusal,
  publicClient,
  serviceClient,
  signedIn,
} from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const GRANT = { grant_type: 'client_credentials' };
const basic = (id, secret) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });

onEachBackend('Clients', (backend) => {
  const secret = randomToken();
  const awkward = 'a b+c%d:e&f';
  let server;
  before(async () => {
    const native = { application_type: 'native', redirect_uris: ['com.example.phone:/callback'] };
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('chat'),
        publicClient('spa'),
        publicClient('phone', native),
        serviceClient('job', { client_secret: secret }),
        serviceClient('odd', {
          client_secret: awkward,
          token_endpoint_auth_method: 'client_secret_post',
        }),
      ],
    });
  });
  after(() => server.stop());

  async function post(path, parameters, headers = {}) {
    const body = new URLSearchParams(parameters);
    const reply = await fetch(`http://127.0.0.1:${server.port}${path}`, {
      method: 'POST',
      body,
      headers,
    });
    return { status: reply.status, body: await reply.json() };
  }

  describe('that authenticate', () => {
    const expectUnknown = (reply, reason) => expectRefusal(server, reply, 'invalid_client', reason);

    it('may send a generated secret by Basic or by POST, with no encoding', async () => {
      expect((await post('/token', GRANT, basic('job', secret))).status).to.equal(200);
      const inBody = { ...GRANT, client_id: 'job', client_secret: secret };
      expect((await post('/token', inBody)).status).to.equal(200);
    });

    it('may send any other secret either way, form-encoded', async () => {
      const encoded = basic('odd', encodeURIComponent(awkward));
      expect((await post('/token', GRANT, encoded)).status).to.equal(200);
      const inBody = { ...GRANT, client_id: 'odd', client_secret: awkward };
      expect((await post('/token', inBody)).status).to.equal(200);
    });

    it('are refused with a wrong secret, none or an unknown name, at each endpoint', async () => {
      const request = { ...GRANT, token: 'x' };
      for (const path of ['/token', '/introspect', '/revoke']) {
        expectUnknown(await post(path, request, basic('wiki', secret)), 'invalid secret provided');
        expectUnknown(await post(path, request, basic('nobody', secret)), 'client not found');
        expectUnknown(
          await post(path, { ...request, client_id: 'job' }),
          'the provided authentication mechanism does not match the registered client authentication method',
        );
      }
    });

    it('cannot use the stored hash, as a secret or as an HMAC key', async () => {
      const { secretHash } = await server.services.store.get('client', 'job');
      expectUnknown(
        await post('/token', GRANT, basic('job', secretHash)),
        'invalid secret provided',
      );
      const client_assertion = await new SignJWT({ iss: 'job', sub: 'job', jti: randomToken() })
        .setProtectedHeader({ alg: 'HS256' })
        .setAudience(server.issuer)
        .setExpirationTime('1m')
        .sign(Buffer.from(secretHash));
      const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
      const { status, body } = await post('/token', {
        ...GRANT,
        client_assertion,
        client_assertion_type,
      });
      expect(status).to.be.oneOf([400, 401]);
      expect(body).not.to.have.property('access_token');
    });

    it('may use only the grants that they are registered for', async () => {
      for (const id of ['wiki', 'spa']) {
        const { body } = await (await server.app(id)).post('/token', GRANT);
        expect(body.error_description).to.include('grant type is not allowed');
      }
      const password = { grant_type: 'password', username: 'a', password: 'b' };
      const { body } = await post('/token', password, basic('job', secret));
      expect(body.error).to.equal('unsupported_grant_type');
    });
  });

  describe('in a browser', () => {
    const origin = 'https://spa.example';
    const allowed = ({ headers }) => headers['access-control-allow-origin'];

    it('can call the token and userinfo endpoints from a registered origin', async () => {
      const { app, browser } = await signedIn(server, { client: 'spa' });
      const exchange = await app.post('/token', await codeRequest(app, browser), { origin });
      expect(exchange.headers.get('access-control-allow-origin')).to.equal(origin);

      const asking = {
        origin,
        'access-control-request-method': 'GET',
        'access-control-request-headers': 'authorization',
      };
      const preflight = await browser.send('/userinfo', { method: 'OPTIONS', headers: asking });
      expect([preflight.status, allowed(preflight)]).to.deep.equal([204, origin]);
      expect(preflight.headers['access-control-allow-headers']).to.equal('authorization');

      const headers = { origin, authorization: `Bearer ${exchange.body.access_token}` };
      const reply = await browser.send('/userinfo', { headers });
      expect([reply.status, allowed(reply)]).to.deep.equal([200, origin]);
      expect(reply.headers).not.to.have.property('access-control-allow-credentials');
    });

    it("cannot from another client's origin, or from an opaque one", async () => {
      for (const [client, foreign] of Object.entries({
        spa: 'https://wiki.example',
        phone: 'null',
      })) {
        const { app, browser } = await signedIn(server, { client });
        const reply = await app.post('/token', await codeRequest(app, browser), {
          origin: foreign,
        });
        expect(reply.body.error_description).to.include(`origin ${foreign} not allowed`);
        expect(reply.headers.get('access-control-allow-origin')).to.equal(null);
      }
    });
  });

  describe('that introspect and revoke', () => {
    const KINDS = ['access_token', 'refresh_token'];

    it('learn about their own tokens', async () => {
      const { app, user, tokens } = await signedIn(server);
      const facts = { active: true, sub: user.id, client_id: 'wiki', scope: tokens.scope };
      for (const kind of KINDS) expect(await app.introspect(tokens[kind])).to.include(facts);
      expect(await app.introspect(randomToken())).to.deep.equal({ active: false });
    });

    it("can neither read nor revoke another client's tokens", async () => {
      const { app, tokens } = await signedIn(server);
      for (const id of ['chat', 'spa', 'job']) {
        const other = await server.app(id);
        for (const kind of KINDS) {
          expect(await other.introspect(tokens[kind])).to.deep.equal({ active: false });
          await other.post('/revoke', { token: tokens[kind] });
          expect((await app.introspect(tokens[kind])).active).to.equal(true);
        }
      }
    });

    for (const kind of KINDS) {
      it(`end one whole grant by revoking its ${kind}, whatever the hint says`, async () => {
        const { app, browser, user, tokens } = await signedIn(server, { client: 'spa' });
        const sibling = await app.signIn(browser);
        const request = { token: tokens[kind], token_type_hint: KINDS.find((k) => k !== kind) };
        expect((await app.post('/revoke', request)).status).to.equal(200);
        expect((await app.post('/revoke', request)).status).to.equal(200);
        for (const each of KINDS) {
          expect((await app.introspect(tokens[each])).active).to.equal(false);
          expect((await app.introspect(sibling[each])).active).to.equal(true);
        }
        const events = await server.events({ subject: user.id, type: 'grant.revoked' });
        expect(events.map(({ reason }) => reason)).to.deep.equal(['revoked_by_client']);
      });
    }

    it('see a rotated refresh token as inactive, without setting off the alarm', async () => {
      const { app, tokens } = await signedIn(server);
      const next = await app.refresh(tokens.refresh_token);
      server.clock.advance(server.settings.tokens.refresh_grace);
      expect(await app.introspect(tokens.refresh_token)).to.deep.equal({ active: false });
      expect((await app.introspect(next.refresh_token)).active).to.equal(true);
    });
  });
});
