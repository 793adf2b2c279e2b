import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { calculateJwkThumbprint, decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { newKey } from '../../support/client-keys.ts';
import {
  codeFlow,
  configFor,
  expectOneSuccess,
  failure,
  keyedClient,
  postForm,
  send,
  startListener,
  wipeRedis,
} from '../../support/extension-steps.ts';
import { anotherNode } from '../../support/interference.ts';
import { newPerson } from '../../support/people.ts';
import {
  expectRefusal,
  lastProtocolReason,
  publicClient,
  serviceClient,
  times,
} from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const API = 'https://api.example';
const SERVICE = { grant_type: 'client_credentials' };

onEachBackend('Clients with keys', (backend) => {
  let [server, person, key, other, listener] = [];
  before(async () => {
    [key, other, listener] = [await newKey(), await newKey(), await startListener()];
    listener.pages['/jwks'] = key.jwks;
    const grant_types = ['client_credentials'];
    server = await startServer(backend, {
      clients: [
        keyedClient('inline', 'private_key_jwt', { grant_types, jwks: key.jwks }),
        keyedClient('hosted', 'private_key_jwt', { grant_types, jwks_uri: `${listener.url}/jwks` }),
        publicClient('spa', { dpop_bound_access_tokens: true }),
        serviceClient('job', { scope: 'read gatehouse:users:read' }),
      ],
      apis: [{ audience: API, scopes: ['read'], clients: ['job'] }],
    });
    person = await newPerson(server);
  });
  after(() => Promise.all([server.stop(), listener.stop()]));

  describe('private_key_jwt', () => {
    const assertion = async (claims = {}, signer = key) => ({
      ...SERVICE,
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await signer.sign({
        iss: 'inline',
        sub: 'inline',
        aud: server.issuer,
        ...claims,
      }),
    });

    it("authenticates by inline keys, or by a jwks_uri on the operator's own network", async () => {
      for (const id of ['inline', 'hosted', 'hosted']) {
        const config = await configFor(server, id, oidc.PrivateKeyJwt(key.signer));
        const { access_token } = await oidc.clientCredentialsGrant(config);
        expect(await oidc.tokenIntrospection(config, access_token)).to.include({
          active: true,
          client_id: id,
        });
      }
      expect(listener.received).to.have.length(1);
    });

    it('takes an assertion once, of twenty times on two nodes, and not after Redis is lost', async () => {
      const [fields, node] = [await assertion(), await anotherNode(server)];
      const replies = await times(20, (n) =>
        postForm(n % 2 ? node : server, '/token', fields),
      ).finally(node.stop);
      expectOneSuccess(replies, 'invalid_client');
      await wipeRedis(server);
      expectRefusal(
        server,
        await postForm(server, '/token', fields),
        'invalid_client',
        'client assertion tokens must only be used once',
      );
    });

    it('refuses another key, another audience, a long life, a request object and a secret', async () => {
      const exp = Math.floor(Date.now() / 1000) + 86_400;
      for (const [fields, reason] of [
        [await assertion({}, other), /^client authentication failed/],
        [await assertion({ aud: 'https://other.example' }), /^audience/],
        [await assertion({ exp }), /must expire within an hour/],
        [await assertion({ response_type: 'code' }), /a request object is not an assertion/],
        [
          { ...SERVICE, client_id: 'inline', client_secret: 'undefined' },
          /does not match the registered/,
        ],
      ]) {
        expect((await postForm(server, '/token', fields)).body.error).to.equal('invalid_client');
        expect(lastProtocolReason(server)).to.match(reason);
      }
    });
  });

  describe('DPoP', () => {
    const proof = (htm, path, more = {}, signer = key) =>
      signer.sign(
        { htm, htu: `${server.issuer}${path}`, ...more },
        { typ: 'dpop+jwt', jwk: signer.jwk },
      );

    async function signIn(more = {}) {
      const { config, client } = await server.app('spa');
      const flow = await codeFlow(config, client.redirect_uris[0], more);
      const page = await person.browser.open(oidc.buildAuthorizationUrl(config, flow.parameters));
      const holding = ({ pair }) => ({ DPoP: oidc.getDPoPHandle(config, pair) });
      return { config, holding, finish: (options = {}) => flow.finish(page, options) };
    }

    it('binds an access token to the key, and refuses it without a proof of that key', async () => {
      const { config, holding, finish } = await signIn();
      expect((await failure(finish())).error).to.equal('invalid_grant');
      expect(lastProtocolReason(server)).to.equal('DPoP proof JWT not provided');
      const { access_token, token_type } = await finish(holding(key));
      expect(token_type).to.equal('dpop');
      const userinfo = (options) => oidc.fetchUserInfo(config, access_token, person.id, options);
      expect((await userinfo(holding(key))).email).to.equal(person.email);
      for (const options of [{}, holding(other)]) {
        expect((await failure(userinfo(options))).status).to.equal(401);
        expect(lastProtocolReason(server)).to.equal('failed jkt verification');
      }
    });

    it("binds a public client's whole refresh chain, which a thief cannot even revoke", async () => {
      const { config, holding, finish } = await signIn();
      const refresh = (tokens, signer) =>
        oidc.refreshTokenGrant(config, tokens.refresh_token, {}, holding(signer));
      const first = await finish(holding(key));
      const second = await refresh(first, key);
      for (const stolen of [first, second]) {
        expect((await failure(refresh(stolen, other))).error).to.equal('invalid_grant');
        expect(lastProtocolReason(server)).to.equal('failed jkt verification');
      }
      expect((await refresh(second, key)).token_type).to.equal('dpop');
    });

    it('binds a code to the key that dpop_jkt names', async () => {
      const { holding, finish } = await signIn({ dpop_jkt: await calculateJwkThumbprint(key.jwk) });
      await failure(finish(holding(other)));
      expect(lastProtocolReason(server)).to.equal(
        'DPoP proof key thumbprint does not match dpop_jkt',
      );
    });

    it('takes a proof once, of twenty times at once, and not after Redis is lost', async () => {
      const [job, dpop] = [await server.app('job'), await proof('POST', '/token')];
      expectOneSuccess(
        await times(20, () => job.post('/token', SERVICE, { dpop })),
        'invalid_grant',
      );
      await wipeRedis(server);
      expectRefusal(
        server,
        await job.post('/token', SERVICE, { dpop }),
        'invalid_grant',
        'DPoP proof JWT Replay detected',
      );
    });

    it('takes a proof once at userinfo too', async () => {
      const { holding, finish } = await signIn();
      const { access_token } = await finish(holding(key));
      const ath = createHash('sha256').update(access_token).digest('base64url');
      const headers = {
        authorization: `DPoP ${access_token}`,
        dpop: await proof('POST', '/userinfo', { ath }),
      };
      expectOneSuccess(
        await times(10, () => postForm(server, '/userinfo', {}, headers)),
        'invalid_token',
      );
    });

    it("names the key in an API's token", async () => {
      const job = await server.app('job');
      const { body } = await job.post(
        '/token',
        { ...SERVICE, resource: API },
        { dpop: await proof('POST', '/token') },
      );
      expect(decodeJwt(body.access_token).cnf).to.deep.equal({
        jkt: await calculateJwkThumbprint(key.jwk),
      });
    });

    it('never lets a bound token pass at the admin API as a bearer token', async () => {
      const job = await server.app('job');
      async function statusWith(headers) {
        const { body } = await job.post(
          '/token',
          { ...SERVICE, scope: 'gatehouse:users:read' },
          headers,
        );
        const authorization = `Bearer ${body.access_token}`;
        return [
          body.token_type,
          (await send(server, '/api/v1/users', { headers: { authorization } })).status,
        ];
      }
      expect(await statusWith({})).to.deep.equal(['Bearer', 200]);
      expect(await statusWith({ dpop: await proof('POST', '/token') })).to.deep.equal([
        'DPoP',
        401,
      ]);
    });
  });
});
