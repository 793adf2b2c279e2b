import { expect } from 'chai';
import * as oidc from 'openid-client';
import { HOUR } from '../../../src/domain/time.ts';
import { sendLogout } from '../../../src/oidc/back-channel-logout.ts';
import { isPublicAddress } from '../../../src/oidc/outbound.ts';
import { fileHolding, newCertificate, newKey } from '../../support/client-keys.ts';
import {
  codeFlow,
  configFor,
  failure,
  send,
  startListener,
} from '../../support/extension-steps.ts';
import { newPerson } from '../../support/people.ts';
import { lastProtocolReason } from '../../support/protocol-steps.ts';
import { onEachBackend, sqlite, startServer } from '../../support/server.ts';

const TOKEN = 'an-initial-access-token-for-the-tests';
const CALLBACK = 'http://127.0.0.1/callback';

/**
 * Two listeners on loopback with one trusted certificate, so that only their addresses differ. The
 * settings allow `outside`, which stands for the internet. `inside` must never be called.
 */
function surroundings(backend) {
  const world = {};
  before(async () => {
    const issuer = await newCertificate('CN=Authority');
    const names = ['127.0.0.1', '127.0.0.2'].map((value) => ({ type: 'ip', value }));
    const tls = await newCertificate('CN=app', {
      issuer,
      names: [...names, { type: 'dns', value: 'localhost' }],
    });
    world.inside = await startListener({ tls });
    world.outside = await startListener({ tls, host: '127.0.0.2' });
    world.registration = {
      initial_access_token: TOKEN,
      metadata_documents: true,
      allowed_networks: ['127.0.0.2'],
      trusted_roots: [fileHolding(issuer.cert)],
    };
    world.server = await startServer(backend, { registration: world.registration });
  });
  after(() => Promise.all([world.server, world.inside, world.outside].map((one) => one.stop())));

  world.publish = (path, more = {}) => {
    const client_id = `${world.outside.url}${path}`;
    world.outside.pages[path] = {
      client_id,
      client_name: 'Assistant',
      redirect_uris: [CALLBACK],
      grant_types: ['authorization_code', 'refresh_token'],
      ...more,
    };
    return client_id;
  };
  /** The private reason why a sign-in to this client is refused, on a page of ours. */
  world.refusalOf = async (client_id) => {
    const query = new URLSearchParams({ client_id, redirect_uri: CALLBACK, response_type: 'code' });
    const page = await world.server.browser().open(`/authorize?${query}`);
    expect(page.text)
      .to.include('invalid_client')
      .and.not.match(/private_address|econn/);
    return lastProtocolReason(world.server);
  };
  return world;
}

onEachBackend('Client ID metadata documents', (backend) => {
  const world = surroundings(backend);
  const { publish, refusalOf } = world;

  it('signs in to a client that is only a URL, shows its host, and follows its document', async () => {
    const { server, outside } = world;
    const person = await newPerson(server);
    const config = await configFor(server, publish('/client.json'), oidc.None());
    expect(config.serverMetadata().client_id_metadata_document_supported).to.equal(true);
    const flow = await codeFlow(config, 'http://127.0.0.1:50123/callback');
    const consent = await person.browser.open(oidc.buildAuthorizationUrl(config, flow.parameters));
    expect(consent.title).to.equal(`Allow Assistant (127.0.0.2:${outside.port})?`);
    const first = await flow.finish(await consent.submit());
    expect(first.claims().email).to.equal(person.email);
    expect(outside.received).to.have.length(1);

    server.clock.advance(HOUR);
    const second = await oidc.refreshTokenGrant(config, first.refresh_token);
    expect(outside.received).to.have.length(2);
    expect(await server.events({ type: 'client.registered' })).to.have.length(1);

    outside.pages['/client.json'] = undefined;
    server.clock.advance(HOUR);
    await failure(oidc.refreshTokenGrant(config, second.refresh_token));
    expect(lastProtocolReason(server)).to.equal('status_404');
  });

  it('is no open redirector: only a person who has answered is sent to the app', async () => {
    const { server } = world;
    const { browser } = await newPerson(server);
    const client_id = publish('/lure.json', { post_logout_redirect_uris: [CALLBACK] });
    const config = await configFor(server, client_id, oidc.None());
    const { parameters } = await codeFlow(config, CALLBACK);
    const open = (more = {}) =>
      browser.open(oidc.buildAuthorizationUrl(config, { ...parameters, ...more }));
    expect((await open({ prompt: 'none' })).text).to.include('consent_required');
    expect((await open({ max_age: 'x' })).text).to.include('invalid_request');
    const logout = new URLSearchParams({ client_id, post_logout_redirect_uri: CALLBACK });
    expect((await server.browser().open(`/logout?${logout}`)).text).to.include('not registered');

    expect((await (await open()).press('Do not allow')).query.error).to.equal('access_denied');
    await (await open()).press('Allow');
    expect((await open({ max_age: 'x' })).query.error).to.equal('invalid_request');
  });

  it("refuses a document that is another's, wants a secret or a privilege, or is too large", async () => {
    for (const [more, reason] of [
      [{ client_id: 'wiki' }, 'client_id_mismatch'],
      [{ token_endpoint_auth_method: 'client_secret_basic' }, 'shared_secret'],
      [{ first_party: true }, 'metadata_invalid'],
      [{ scope: 'gatehouse:users:write' }, 'metadata_invalid'],
      [{ padding: 'x'.repeat(70_000) }, 'too_large'],
    ]) {
      expect(await refusalOf(publish('/bad.json', more))).to.equal(reason);
    }
  });

  it('fetches nothing for an odd URL, another host than those listed, or when it is off', async () => {
    const { server, outside, registration } = world;
    const known = publish('/known.json');
    await server.browser().open(`/authorize?${new URLSearchParams({ client_id: known })}`);
    expect(await server.services.store.get('client', known)).to.include({ source: 'self' });
    const before = outside.connections;
    for (const path of ['/', '/a/../known.json', '/known.json#x', `/${'a'.repeat(256)}`]) {
      expect(await refusalOf(`${outside.url}${path}`)).to.equal('client not found');
    }
    for (const changed of [{ ...registration, document_hosts: ['app.example'] }, undefined]) {
      await server.restart({ registration: changed });
      expect(await refusalOf(known)).to.equal('client not found');
    }
    expect(outside.connections).to.equal(before);
    expect(
      (await server.browser().send('/register', { method: 'POST', body: '' })).status,
    ).to.equal(404);
  });
});

describe('A URL that a self-registered client supplies', () => {
  const world = surroundings(sqlite);

  async function register(metadata) {
    const body = JSON.stringify({ redirect_uris: [CALLBACK], ...metadata });
    const headers = { authorization: `Bearer ${TOKEN}` };
    const reply = await send(world.server, '/register', { method: 'POST', body, headers });
    expect(reply.status).to.equal(201);
    return (await reply.json()).client_id;
  }

  /** Every way to name the inner listener, with the reason why it is not reached. */
  function waysInside() {
    const { inside, outside } = world;
    outside.pages['/onward'] = (response) =>
      response.writeHead(307, { location: `${inside.url}/x` }).end();
    const hosts = ['127.0.0.1', 'localhost', '[::ffff:7f00:1]'];
    return [
      ...hosts.map((host) => [`https://${host}:${inside.port}/x`, 'private_address']),
      [`${outside.url}/onward`, 'status_307'],
    ];
  }
  afterEach(() => expect(world.inside.connections).to.equal(0));

  it('reaches no private address as a metadata document', async () => {
    for (const [url, reason] of waysInside()) expect(await world.refusalOf(url)).to.equal(reason);
  });

  it('reaches no private address as a jwks_uri', async () => {
    const { server, inside, outside } = world;
    const key = await newKey();
    outside.pages['/jwks'] = inside.pages['/x'] = key.jwks;
    async function authenticate(jwks_uri) {
      const id = await register({ jwks_uri, token_endpoint_auth_method: 'private_key_jwt' });
      return oidc.tokenIntrospection(
        await configFor(server, id, oidc.PrivateKeyJwt(key.signer)),
        'none',
      );
    }
    expect(await authenticate(`${outside.url}/jwks`)).to.deep.equal({ active: false });
    const spelled = ['2130706433', '0x7f.1'].map((host) => [
      `https://${host}:${inside.port}/x`,
      'private_address',
    ]);
    for (const [url, reason] of [...waysInside(), ...spelled]) {
      expect((await failure(authenticate(url))).error).to.equal('invalid_client');
      expect(server.logs.findLast((line) => line.includes('could not be fetched'))).to.include(
        reason,
      );
    }
  });

  it('reaches no private address as a logout URI', async () => {
    const { server, outside } = world;
    const logOut = async (backchannel_logout_uri) =>
      sendLogout(server.services, {
        clientId: await register({ backchannel_logout_uri }),
        subject: 'a',
        sessionId: 'b',
      });
    outside.pages['/logout'] = {};
    await logOut(`${outside.url}/logout`);
    expect(outside.received.at(-1).body).to.match(/^logout_token=/);
    for (const [url, reason] of waysInside())
      expect((await failure(logOut(url))).message).to.include(reason);
  });

  it('is not called at all as a sector identifier, a request URI or a logo', async () => {
    const { server, outside } = world;
    const [url, before] = [`${outside.url}/x`, outside.connections];
    const client_id = await register({
      sector_identifier_uri: url,
      request_uris: [url],
      logo_uri: url,
    });
    const page = await server
      .browser()
      .open(`/authorize?${new URLSearchParams({ client_id, request_uri: url })}`);
    expect(`${page.url} ${page.text}`).to.include('request_uri_not_supported');
    expect(outside.connections).to.equal(before);
  });

  it('is given up on when its reply never ends', async () => {
    world.outside.pages['/slow'] = (response) => response.write('{');
    expect(await world.refusalOf(`${world.outside.url}/slow`)).to.equal('cut_short');
  });

  it('is given up on when it switches protocols', async () => {
    world.outside.pages['/upgrade'] = (response) =>
      response.writeHead(101, { connection: 'upgrade', upgrade: 'websocket' }).end();
    expect(await world.refusalOf(`${world.outside.url}/upgrade`)).to.equal('unreachable');
  });

  it('counts as public only in a range that the internet routes', () => {
    const v4 =
      '0.0.0.0 10.0.0.1 100.64.0.1 127.9.9.9 169.254.0.1 172.16.0.1 192.168.0.1 198.18.0.1 224.0.0.1 255.255.255.255';
    const v6 =
      ':: ::1 ::a00:1 ::ffff:10.0.0.1 64:ff9b::a00:1 2001::1 2002:a00:1:: fc00::1 fe80::1 fec0::1 ff02::1';
    expect(`${v4} ${v6}`.split(' ').filter(isPublicAddress)).to.deep.equal([]);
    expect(['1.2.3.4', '::ffff:1.2.3.4', '2a00::1'].every(isPublicAddress)).to.equal(true);
  });
});
