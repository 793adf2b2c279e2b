import { expect } from 'chai';
import { codeRequest, serviceClient, signedIn } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const API = 'https://files.example';
const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const jwtOf = (header, payload) => `${part(header)}.${part(payload)}.AAAA`;

/** Percent-encoded already, so that some can be malformed. */
const ODD = [
  '',
  '%00',
  '%ff%ED%A0%80%',
  '%0d%0aX:%20y',
  '__proto__',
  '{"$ne":null}',
  'x'.repeat(5000),
];

onEachBackend('Parameters of the protocol', (backend) => {
  let server;
  let person;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), serviceClient('job')],
      apis: [{ audience: API, scopes: ['read'], clients: ['job', 'wiki'] }],
    });
    person = await signedIn(server);
  });
  after(() => server.stop());

  const credentials = (id) => ({ client_id: id, client_secret: clientNamed(id).client_secret });
  const authorization = async () =>
    Object.fromEntries((await person.app.request()).url.searchParams);
  const exchange = () => codeRequest(person.app, person.browser);

  /** For each endpoint, a request that would succeed, with every parameter that it reads. */
  const ENDPOINTS = {
    'GET /authorize': async () => ({
      ...(await authorization()),
      response_mode: 'query',
      prompt: 'none',
      max_age: '3600',
      login_hint: 'ada',
      id_token_hint: person.tokens.id_token,
      acr_values: 'aal1',
      claims: '{"userinfo":{}}',
    }),
    'GET /logout': async () => ({
      client_id: 'wiki',
      id_token_hint: (await signedIn(server)).tokens.id_token,
      post_logout_redirect_uri: 'https://wiki.example/bye',
      state: 's',
    }),
    'POST /token, for a code': async () => ({ ...credentials('wiki'), ...(await exchange()) }),
    'POST /token, for a refresh': async () => ({
      ...credentials('wiki'),
      grant_type: 'refresh_token',
      refresh_token: (await person.app.signIn(person.browser)).refresh_token,
      scope: 'openid',
    }),
    'POST /token, for a service': async () => ({
      ...credentials('job'),
      grant_type: 'client_credentials',
      scope: 'read',
      resource: API,
    }),
    'POST /userinfo': async () => ({ access_token: person.tokens.access_token }),
    'POST /introspect': async () => ({ ...credentials('wiki'), token: 't', token_type_hint: 'x' }),
    'POST /revoke': async () => ({ ...credentials('wiki'), token: 't', token_type_hint: 'x' }),
  };

  /** The OAuth error, wherever it was put: in a body, on a page or in a redirect. */
  async function call(endpoint, encoded, more = {}) {
    const [method, path] = endpoint.split(/,? /);
    const headers = { accept: '*/*', origin: '', ...more };
    const reply = await (method === 'GET'
      ? person.browser.send(`${path}?${encoded}`)
      : person.browser.send(path, { method, body: encoded, headers }));
    const { location, 'content-type': type = '' } = reply.headers;
    const redirected = location?.includes('error=') && decodeURIComponent(location);
    const shown = reply.status >= 400 && (type.includes('html') ? reply.text : reply.html);
    return { ...reply, problem: (redirected || shown || '').replaceAll('+', ' ') };
  }

  const without = (parameters, name) =>
    new URLSearchParams(Object.entries(parameters).filter(([other]) => other !== name));

  for (const [endpoint, valid] of Object.entries(ENDPOINTS)) {
    it(`${endpoint} refuses a repeated parameter, and names it`, async () => {
      const parameters = await valid();
      const encoded = new URLSearchParams(parameters).toString();
      // RFC 8707 lets `resource` repeat.
      for (const [name, value] of without(parameters, 'resource')) {
        const { problem } = await call(endpoint, `${encoded}&${name}=${encodeURIComponent(value)}`);
        expect(problem, name).to.match(new RegExp(`'${name}'.* twice`));
      }
      expect((await call(endpoint, encoded)).problem).to.equal('');
    });

    it(`${endpoint} meets no fault, whatever a parameter holds`, async () => {
      const parameters = await valid();
      const logged = server.logs.length;
      for (const name of Object.keys(parameters)) {
        const variants = [`${name}[$ne]=x`, ...ODD.map((value) => `${name}=${value}`)];
        const replies = await Promise.all(
          variants.map((variant) => call(endpoint, `${without(parameters, name)}&${variant}`)),
        );
        for (const { status, problem, headers } of replies) {
          expect(status, name).to.be.below(500);
          expect(problem, name).not.to.include('server_error');
          expect(headers).not.to.have.property('x');
        }
      }
      expect(server.logs.slice(logged).join('')).not.to.include('"level":50');
    });
  }

  it('names what is wrong with an authorization request', async () => {
    const valid = await authorization();
    for (const [name, value, cause = name] of [
      ['client_id', ''],
      ['client_id', 'nobody', 'invalid_client'],
      ['redirect_uri', 'not a uri'],
      ['response_type', ''],
      ['response_mode', 'web_message'],
      ['scope', 'openid "x"'],
      ['code_challenge', 'short'],
      ['prompt', 'always'],
      ['max_age', 'soon'],
      ['max_age', '-1'],
      ['max_age', '1.5'],
      ['login_hint', 'x'.repeat(255)],
      ['id_token_hint', 'a.b.c'],
      ['resource', 'files'],
      ['request', 'x', 'invalid_request_object'],
      ['request_uri', 'urn:example:x', 'request_uri_not_supported'],
      ['claims', '{'],
      ['claims', '[]'],
      ['claims', '{"id_token":7}', 'claims.id_token'],
      ['claims', '{"id_token":{"acr":{"values":"aal2"}}}', 'claims.id_token.acr.values'],
      ['claims', '{"id_token":{"sub":{"value":{"$ne":1}}}}', 'claims.id_token.sub.value'],
    ]) {
      const { problem } = await call(
        'GET /authorize',
        new URLSearchParams({ ...valid, [name]: value }),
      );
      expect(problem, `${name}=${value}`).to.include(cause);
    }
  });

  it('names a parameter that is missing at the back channel', async () => {
    for (const [endpoint, name] of [
      ['POST /token, for a code', 'grant_type'],
      ['POST /token, for a code', 'code'],
      ['POST /token, for a refresh', 'refresh_token'],
      ['POST /introspect', 'token'],
      ['POST /revoke', 'token'],
    ]) {
      const { status, problem } = await call(endpoint, without(await ENDPOINTS[endpoint](), name));
      expect(status).to.equal(400);
      expect(problem).to.include(`missing required parameter '${name}'`);
    }
  });

  it('refuses an ID token hint whose parts have the wrong type', async () => {
    const [valid, claims] = [await authorization(), person.tokens.claims()];
    for (const id_token_hint of [
      jwtOf(null, claims),
      jwtOf({ alg: 'none' }, claims),
      jwtOf({ alg: 'RS256', kid: {} }, claims),
      jwtOf({ alg: 'RS256' }, null),
      jwtOf({ alg: 'RS256' }, { ...claims, aud: { $ne: null } }),
      jwtOf({ alg: 'RS256' }, { ...claims, aud: ['wiki'] }),
    ]) {
      const logout = await call('GET /logout', new URLSearchParams({ id_token_hint }));
      const signIn = await call('GET /authorize', new URLSearchParams({ ...valid, id_token_hint }));
      expect(logout.status).to.equal(400);
      for (const { problem } of [logout, signIn]) expect(problem).to.include('id_token_hint');
    }
  });

  it('refuses a malformed Authorization header', async () => {
    const basic = ['%:%', 'no colon', ':', '\0:\0'].map((text) => `Basic ${btoa(text)}`);
    for (const header of ['Basic', 'Basic !!!', 'Bearer', 'Bearer a b', 'Digest x', ...basic]) {
      for (const endpoint of ['POST /token', 'POST /userinfo', 'POST /introspect']) {
        const { status, html } = await call(endpoint, 'token=x', { authorization: header });
        expect(status, header).to.be.oneOf([400, 401]);
        expect(JSON.parse(html).error_description).to.match(/authorization|client|token/i);
      }
    }
  });

  for (const path of ['/token', '/userinfo', '/introspect', '/revoke', '/authorize', '/logout']) {
    it(`POST ${path} refuses a body that is too large or is no form, and says which`, async () => {
      const large = `x=${'x'.repeat(60_000)}`;
      for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
        const { status, problem } = await call(`POST ${path}`, large, headers);
        expect(status).to.be.oneOf([400, 413]);
        expect(problem).to.include('large');
      }
      const json = await call(`POST ${path}`, '{"a":1}', { 'content-type': 'application/json' });
      expect(json.status).to.be.oneOf([400, 415]);
      expect(json.problem).to.include('application/x-www-form-urlencoded');
    });
  }

  it('answers the back channel in JSON, also for a client that prefers HTML', async () => {
    for (const path of ['/token', '/userinfo', '/introspect', '/revoke']) {
      const { headers } = await call(`POST ${path}`, 'a=b', { accept: 'text/html, */*; q=.2' });
      expect(headers['content-type'], path).to.include('application/json');
    }
  });
});
