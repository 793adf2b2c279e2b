import { expect } from 'chai';
import { SignJWT, UnsecuredJWT } from 'jose';
import * as oidc from 'openid-client';
import { CIBA_GRANT } from '../../../src/domain/client.ts';
import { MINUTE } from '../../../src/domain/time.ts';
import { newKey } from '../../support/client-keys.ts';
import { codeFlow, failure, wipeRedis } from '../../support/extension-steps.ts';
import { newPerson } from '../../support/people.ts';
import {
  lastProtocolReason,
  OFFLINE,
  publicClient,
  times,
  typePassword,
} from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Pushed and signed requests', (backend) => {
  let [server, person, key, pushing, signing] = [];
  before(async () => {
    key = await newKey();
    server = await startServer(backend, {
      trusted_proxies: ['127.0.0.1'],
      limits: { requests_by_source: { free: 30, first_wait: '1m' } },
      clients: [
        publicClient('spa'),
        clientNamed('pushing', { require_pushed_authorization_requests: true }),
        clientNamed('signing', { require_signed_request_object: true, jwks: key.jwks }),
        clientNamed('desk', { grant_types: [CIBA_GRANT], redirect_uris: [], jwks: key.jwks }),
      ],
    });
    person = await newPerson(server);
    [pushing, signing] = [await server.app('pushing'), await server.app('signing')];
  });
  after(() => server.stop());

  const flowOf = (app, more = {}) => codeFlow(app.config, app.client.redirect_uris[0], more);
  async function pushed(more = {}) {
    const flow = await flowOf(pushing, more);
    return {
      ...flow,
      url: await oidc.buildAuthorizationUrlWithPAR(pushing.config, flow.parameters),
    };
  }
  async function openSigned(sign) {
    const { parameters } = await flowOf(signing);
    const exp = Math.floor(Date.now() / 1000) + 60;
    const claims = {
      ...parameters,
      client_id: 'signing',
      response_type: 'code',
      iss: 'signing',
      aud: server.issuer,
      exp,
    };
    const query = new URLSearchParams({ client_id: 'signing', request: await sign(claims) });
    return person.browser.open(`/authorize?${query}`);
  }

  it('signs in with a pushed request, and ignores what the URL adds to it', async () => {
    const { url, finish } = await pushed();
    const tokens = await finish(
      await person.browser.open(`${url}&scope=openid+groups+offline_access`),
    );
    expect(tokens.scope).to.equal('openid email');
    expect(tokens.claims().sub).to.equal(person.id);
  });

  it('refuses a plain request from a client that must push or sign', async () => {
    for (const [app, reason] of [
      [pushing, 'Pushed Authorization Request must be used'],
      [signing, 'Request Object must be used by this client'],
    ]) {
      expect((await app.start(person.browser)).page.query).to.include({ error: 'invalid_request' });
      expect(lastProtocolReason(server)).to.equal(reason);
    }
  });

  it('gives one code for a request_uri that is opened twenty times at once', async () => {
    const { url } = await pushed();
    const pages = await times(20, () => person.browser.open(url));
    expect(pages.filter(({ query }) => query.code)).to.have.length(1);
    await wipeRedis(server);
    expect((await person.browser.open(url)).query.error).to.equal('invalid_request_uri');
  });

  it("is no use to another client's id", async () => {
    const { url } = await pushed();
    url.searchParams.set('client_id', 'spa');
    expect((await person.browser.open(url)).query).not.to.have.property('code');
    expect(lastProtocolReason(server)).to.equal(
      'request client_id must equal the one in request parameters',
    );
  });

  it('signs in with a signed request, sent plainly or pushed, and keeps offline access', async () => {
    const { config } = signing;
    const flow = await flowOf(signing, OFFLINE);
    const plain = await oidc.buildAuthorizationUrlWithJAR(config, flow.parameters, key.signer);
    for (const url of [
      plain,
      await oidc.buildAuthorizationUrlWithPAR(config, plain.searchParams),
    ]) {
      expect((await flow.finish(await person.browser.open(url))).scope).to.include(
        'offline_access',
      );
    }
    const { url, finish } = await pushed(OFFLINE);
    expect((await finish(await person.browser.open(url))).scope).to.include('offline_access');
  });

  it('does not let the URL add offline access to a signed request', async () => {
    const flow = await flowOf(signing);
    const url = await oidc.buildAuthorizationUrlWithJAR(
      signing.config,
      flow.parameters,
      key.signer,
    );
    const tokens = await flow.finish(await person.browser.open(`${url}&scope=offline_access`));
    expect(tokens.scope).to.equal('openid email');
  });

  it('refuses a request object that is forged, unsigned, misdirected or endless', async () => {
    const { secretHash } = await server.services.store.get('client', 'signing');
    const withSecret = (secret) => (claims) =>
      new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(secret));
    const other = await newKey();
    expect((await openSigned(key.sign)).query).to.have.property('code');
    for (const [sign, reason] of [
      [(claims) => other.sign(claims, { kid: key.jwk.kid }), 'could not validate Request Object'],
      [(claims) => new UnsecuredJWT(claims).encode(), 'unsupported signed request alg'],
      [withSecret(secretHash), 'unsupported signed request alg'],
      [withSecret(signing.client.client_secret), 'unsupported signed request alg'],
      [
        (claims) => key.sign({ ...claims, aud: 'https://other.example' }),
        'Request Object claims are invalid',
      ],
      [
        (claims) => key.sign({ ...claims, exp: undefined }),
        'the request object needs an exp within an hour',
      ],
    ]) {
      expect((await openSigned(sign)).query).not.to.have.property('code');
      expect(lastProtocolReason(server)).to.equal(reason);
    }
  });

  it('refuses carried JSON that could not be copied or made into text', async () => {
    const deep = `{"id_token":{"a":${'['.repeat(5000)}${']'.repeat(5000)}}}`;
    const claims = { iss: 'signing', aud: server.issuer, client_id: 'signing' };
    for (const fields of [
      { claims: deep },
      { request: await key.sign({ ...claims, claims: deep }) },
      { request: await key.sign({ ...claims, nonce: { toString: 0 } }) },
    ]) {
      const { status, body } = await signing.post('/par', fields);
      expect(status).to.equal(400);
      expect(body.error_description).to.include(`${Object.keys(fields)} is nested too deeply`);
    }
  });

  it('refuses a DPoP key that has no thumbprint', async () => {
    const fields = { ...(await flowOf(pushing)).parameters, response_type: 'code' };
    const header = { typ: 'dpop+jwt', jwk: { ...key.jwk, x: `${key.jwk.x}\u202e` } };
    const dpop = await key.sign({ htm: 'POST', htu: `${server.issuer}/par` }, header);
    const { body } = await pushing.post('/par', { ...fields, client_id: 'pushing' }, { dpop });
    expect(body.error).to.equal('invalid_dpop_proof');
  });

  it('needs iat, nbf and jti in a signed CIBA request', async () => {
    const desk = await server.app('desk');
    const claims = { iss: 'desk', aud: server.issuer, nbf: 1, scope: 'openid', login_hint: 'a' };
    for (const name of ['iat', 'nbf', 'jti']) {
      const request = await key.sign({ ...claims, [name]: undefined });
      const { body } = await desk.post('/backchannel-authentication', { request });
      expect(body.error_description).to.equal(`the request object needs ${name}`);
    }
  });

  it("limits a public client's pushes by address, since anybody can send them", async () => {
    const spa = await server.app('spa');
    const fields = { ...(await flowOf(spa)).parameters, response_type: 'code' };
    const replies = await times(32, () =>
      spa.post('/par', fields, { 'x-forwarded-for': '203.0.113.5' }),
    );
    expect(replies.filter(({ status }) => status === 201)).to.have.length(30);
    expect(replies.filter(({ status }) => status === 429)).to.have.length(2);
    expect((await failure(pushed({ redirect_uri: 'https://evil.example/' }))).error).to.equal(
      'invalid_request',
    );
  });

  it('lasts a minute, yet lets one slow sign-in finish, and only one', async () => {
    const { url, finish } = await pushed();
    const [first, second] = await times(2, () => server.browser().open(url));
    server.clock.advance(2 * MINUTE);
    expect((await person.browser.open(url)).query.error).to.equal('invalid_request_uri');
    expect((await finish(await typePassword(first, person))).claims().sub).to.equal(person.id);
    expect((await typePassword(second, person)).query).not.to.have.property('code');
    expect(lastProtocolReason(server)).to.equal('request_uri was already used');
  });
});
