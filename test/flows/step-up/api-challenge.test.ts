import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import * as oidc from 'openid-client';
import { MINUTE } from '../../../src/domain/time.ts';
import { answer, newPerson, proofAskedBy, prove, signIn } from '../../support/people.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const AUDIENCE = 'https://api.example.com';
const MAX_AGE = 300;

/** An API that knows the provider only by its keys, and challenges as RFC 9470, section 3, says. */
async function startApi({ issuer, clock }, jwks) {
  const keys = createLocalJWKSet(jwks);
  const api = createServer(async (request, response) => {
    const challenge = (parameters) =>
      response.writeHead(401, { 'www-authenticate': `Bearer ${parameters}` }).end();
    const token = request.headers.authorization?.replace('Bearer ', '');
    const expectations = { issuer, audience: AUDIENCE, typ: 'at+jwt' };
    const { payload } = await jwtVerify(token, keys, expectations).catch(() => ({}));
    if (!payload) return challenge('error="invalid_token"');

    const insufficient = 'error="insufficient_user_authentication"';
    if (request.url === '/payments' && payload.acr !== 'phr') {
      return challenge(`${insufficient}, acr_values="phr"`);
    }
    if (request.url === '/secrets' && !(clock.now() / 1000 - payload.auth_time <= MAX_AGE)) {
      return challenge(`${insufficient}, max_age="${MAX_AGE}"`);
    }
    return response.end(payload.sub);
  });
  await once(api.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${api.address().port}`,
    close: () => new Promise((resolve) => api.close(resolve).closeAllConnections()),
  };
}

onEachBackend('An API that challenges for a step-up', (backend) => {
  let server;
  let app;
  let api;
  before(async () => {
    const apis = [{ audience: AUDIENCE, scopes: ['read'], clients: ['wiki'] }];
    server = await startServer(backend, { apis });
    app = await server.app();
    const { html } = await server.browser().send(app.config.serverMetadata().jwks_uri);
    api = await startApi(server, JSON.parse(html));
  });
  after(() => Promise.all([server.stop(), api.close()]));

  const access = { resource: AUDIENCE, scope: 'openid read' };

  const call = async ({ access_token }, path) =>
    (
      await oidc.fetchProtectedResource(app.config, access_token, new URL(path, api.url), 'GET')
    ).text();

  async function challengeOf(tokens, path) {
    const failure = await call(tokens, path).catch((error) => error);
    expect(failure).to.be.instanceOf(oidc.WWWAuthenticateChallengeError);
    const { error, ...demanded } = failure.cause[0].parameters;
    expect(error).to.equal('insufficient_user_authentication');
    return demanded;
  }

  it('gets a stronger token once the app has passed its acr_values on', async () => {
    const person = await newPerson(server, { passkey: true });
    const browser = await signIn(person);
    const weak = await app.signIn(browser, undefined, access);
    expect(await call(weak, '/articles')).to.equal(person.id);

    const demanded = await challengeOf(weak, '/payments');
    const { page, finish } = await app.start(browser, { ...access, ...demanded });
    expect(proofAskedBy(page)).to.equal('passkey');
    const strong = await finish(await answer(person, page));
    expect(await call(strong, '/payments')).to.equal(person.id);
    const { acr, amr, auth_time } = strong.claims();
    expect(decodeJwt(strong.access_token)).to.deep.include({ acr, amr, auth_time });

    // The earlier grant gains nothing from the step-up.
    expect(await challengeOf(await app.refresh(weak.refresh_token), '/payments')).to.eql(demanded);
  });

  it('gets a fresher token once the app has passed its max_age on', async () => {
    const person = await newPerson(server);
    const first = await app.signIn(person.browser, undefined, access);
    server.clock.advance(6 * MINUTE);
    const demanded = await challengeOf(await app.refresh(first.refresh_token), '/secrets');
    const { page, finish } = await app.start(person.browser, { ...access, ...demanded });
    expect(await call(await finish(await prove(person, page)), '/secrets')).to.equal(person.id);
  });
});
