import { expect } from 'chai';
import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { declareClient } from '../../../src/admin/declarations.ts';
import { DEVICE_GRANT, WORKLOAD_GRANT } from '../../../src/domain/client.ts';
import { codeFlow, send } from '../../support/extension-steps.ts';
import { newPerson } from '../../support/people.ts';
import { times } from '../../support/protocol-steps.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';

const TOKEN = 'an-initial-access-token-for-the-tests';
const CALLBACK = 'https://new.example/callback';
const [OPEN, CLOSED] = ['https://open.example', 'https://closed.example'];

onEachBackend('Dynamic registration', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      trusted_proxies: ['127.0.0.1'],
      limits: { registrations_by_source: { free: 30 } },
      registration: { initial_access_token: TOKEN },
      apis: [
        { audience: OPEN, scopes: ['read'], clients: [], self_registered_clients: true },
        { audience: CLOSED, scopes: ['read'], clients: ['wiki'] },
      ],
    });
  });
  after(() => server.stop());

  async function post(body, headers = {}) {
    const reply = await send(server, '/register', {
      method: 'POST',
      body,
      headers: { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json', ...headers },
    });
    return { status: reply.status, body: await reply.json() };
  }
  const register = (metadata = {}, headers = {}) =>
    post(JSON.stringify({ redirect_uris: [CALLBACK], ...metadata }), headers);

  it('registers an app that signs in, behind a warning, to the APIs that welcome it', async () => {
    const config = await oidc.dynamicClientRegistration(
      new URL(server.issuer),
      { client_name: 'Payroll', redirect_uris: [CALLBACK] },
      undefined,
      {
        initialAccessToken: TOKEN,
        execute: [oidc.allowInsecureRequests],
        [oidc.customFetch]: (url, options) => send(server, url, options),
      },
    );
    const { client_id } = config.clientMetadata();
    expect((await server.events({ type: 'client.registered' }))[0]).to.include({ client_id });
    const person = await newPerson(server);
    const flow = await codeFlow(config, CALLBACK, { scope: 'openid read' });
    const open = (resource) =>
      person.browser.open(oidc.buildAuthorizationUrl(config, { ...flow.parameters, resource }));
    expect((await open(CLOSED)).query.error).to.equal('invalid_target');
    const consent = await open(OPEN);
    expect(consent.text)
      .to.include('This app registered itself')
      .and.include('sent to new.example');
    const tokens = await flow.finish(await consent.submit());
    expect(decodeJwt(tokens.access_token)).to.include({ aud: OPEN, sub: person.id, client_id });
  });

  it('needs the initial access token', async () => {
    for (const authorization of ['', `Bearer ${TOKEN}x`, `Basic ${TOKEN}`]) {
      const { status, body } = await register({}, { authorization });
      expect([status, body.error]).to.deep.equal([401, 'invalid_token']);
      expect(await server.lastReason('client.registration_refused')).to.equal(
        'wrong_initial_access_token',
      );
    }
  });

  it('gives no id, secret, grant or exemption that is asked for', async () => {
    const { status, body } = await register({
      client_id: 'wiki',
      client_secret: 'chosen',
      grant_types: [
        'authorization_code',
        'client_credentials',
        'implicit',
        DEVICE_GRANT,
        WORKLOAD_GRANT,
      ],
      require_pkce: false,
      access_token_lifetime: 86_400,
    });
    expect(status).to.equal(201);
    expect(body.client_id).not.to.equal('wiki');
    expect(body.client_secret).to.have.length(43);
    const stored = await server.services.store.get('client', body.client_id);
    expect(stored.metadata)
      .to.deep.include({
        grant_types: ['authorization_code'],
        require_pkce: true,
        first_party: false,
      })
      .and.not.have.property('access_token_lifetime');
    expect(JSON.stringify(stored)).not.to.include(body.client_secret);
  });

  it('never makes it first-party or administrative, not even by an edit afterwards', async () => {
    for (const metadata of [{ first_party: true }, { scope: 'openid gatehouse:users:read' }]) {
      const { body } = await register(metadata);
      expect(body.error).to.equal('invalid_client_metadata');
      expect(body.error_description).to.include(Object.keys(metadata)[0]);
      const { client_id } = (await register()).body;
      const edited = await declareClient(
        server.services,
        OPERATOR,
        { client_id, redirect_uris: [CALLBACK], ...metadata },
        'update',
      );
      expect(edited).to.include({ ok: false, reason: 'client_registered_itself' });
    }
  });

  it('takes a loopback redirect URI as a native app, and names what is wrong with others', async () => {
    const native = await register({
      redirect_uris: ['http://127.0.0.1/done'],
      token_endpoint_auth_method: 'none',
    });
    expect(native.body)
      .to.include({ application_type: 'native' })
      .and.not.have.property('client_secret');
    for (const uri of [
      'http://new.example/',
      'javascript:alert(1)',
      'https://bank.example@new.example/',
      'https://*.example/',
    ]) {
      expect((await register({ redirect_uris: [uri] })).body.error, uri).to.equal(
        'invalid_redirect_uri',
      );
    }
    for (const [reply, status, problem] of [
      [await register({ client_name: 'Pay\u202eroll' }), 400, /^client_name/],
      [await register({ token_endpoint_auth_method: 'client_secret_jwt' }), 400, /^token_endpoint/],
      [
        await register({ token_endpoint_auth_method: 'private_key_jwt' }),
        400,
        /jwks_uri is mandatory/,
      ],
      [await register({ jwks: { keys: [{ kty: 'oct', k: 'AAAA' }] } }), 400, /^jwks.keys.0.kty/],
      [await register({ logo_uri: 'x'.repeat(40_000) }), 413, /larger than 32768 bytes/],
      [await post('{'), 400, /not JSON/],
      [await post('null'), 400, /^the metadata/],
    ]) {
      expect(reply.status).to.equal(status);
      expect(reply.body.error_description).to.match(problem);
    }
  });

  it('limits registrations and guesses by address', async () => {
    const from = { 'x-forwarded-for': '203.0.113.3' };
    await times(30, () => register({}, { ...from, authorization: 'Bearer guess' }));
    expect((await register({}, from)).status).to.equal(429);
  });
});
