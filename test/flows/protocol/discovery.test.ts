import { expect } from 'chai';
import { decodeProtectedHeader } from 'jose';
import { DEVICE_GRANT } from '../../../src/domain/client.ts';
import { signedIn } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Discovery and keys', (backend) => {
  let server;
  before(async () => {
    const modern = clientNamed('modern', { id_token_signed_response_alg: 'ES256' });
    server = await startServer(backend, { clients: [clientNamed('wiki'), modern] });
  });
  after(() => server.stop());

  const get = (path, headers = {}) => server.browser().send(path, { headers });
  const json = async (path) => JSON.parse((await get(path)).html);

  it('names each endpoint under the issuer, and no others', async () => {
    const metadata = await json('/.well-known/openid-configuration');
    const endpoints = Object.entries(metadata).filter(([name]) => /_(endpoint|uri)$/.test(name));
    expect(metadata.issuer).to.equal(server.issuer);
    expect(Object.fromEntries(endpoints)).to.deep.equal({
      authorization_endpoint: `${server.issuer}/authorize`,
      token_endpoint: `${server.issuer}/token`,
      userinfo_endpoint: `${server.issuer}/userinfo`,
      jwks_uri: `${server.issuer}/jwks`,
      introspection_endpoint: `${server.issuer}/introspect`,
      revocation_endpoint: `${server.issuer}/revoke`,
      end_session_endpoint: `${server.issuer}/logout`,
      pushed_authorization_request_endpoint: `${server.issuer}/par`,
      device_authorization_endpoint: `${server.issuer}/device-authorization`,
      backchannel_authentication_endpoint: `${server.issuer}/backchannel-authentication`,
    });
    expect(await json('/.well-known/oauth-authorization-server')).to.deep.equal(metadata);
  });

  it('offers the code flow with S256, and neither implicit nor hybrid', async () => {
    const metadata = await json('/.well-known/openid-configuration');
    expect(metadata).to.deep.include({
      response_types_supported: ['code'],
      code_challenge_methods_supported: ['S256'],
      grant_types_supported: [
        'authorization_code',
        'refresh_token',
        'client_credentials',
        DEVICE_GRANT,
        'urn:openid:params:grant-type:ciba',
      ],
      scopes_supported: [
        'openid',
        'profile',
        'email',
        'address',
        'phone',
        'groups',
        'offline_access',
      ],
      acr_values_supported: ['aal1', 'aal2', 'phr', 'phrh'],
      authorization_response_iss_parameter_supported: true,
      claims_parameter_supported: true,
    });
    expect(metadata.ui_locales_supported).to.include('en');
    expect(metadata.response_modes_supported).to.include.members(['query', 'form_post']);
    expect(metadata.claims_supported).to.include.members(['acr', 'amr', 'auth_time', 'groups']);
  });

  it('announces nothing that the settings leave off', async () => {
    expect(await json('/.well-known/openid-configuration')).to.deep.include({
      token_endpoint_auth_methods_supported: [
        'client_secret_basic',
        'client_secret_post',
        'private_key_jwt',
        'none',
      ],
      tls_client_certificate_bound_access_tokens: false,
      client_id_metadata_document_supported: false,
    });
  });

  it('offers nothing that would use a client secret as a key', async () => {
    const { html } = await get('/.well-known/openid-configuration');
    expect(html).to.include('client_secret_basic');
    expect(html).not.to.match(/client_secret_jwt|HS\d{3}|A\d{3}KW|"dir"/);
  });

  it('publishes public keys only, each with an algorithm, for a short time', async () => {
    const { html, headers } = await get('/jwks');
    const { keys } = JSON.parse(html);
    expect(keys.map(({ alg }) => alg)).to.have.members(['RS256', 'ES256']);
    for (const key of keys) expect(key).not.to.have.any.keys('d', 'p', 'q', 'dp', 'dq', 'qi');
    expect(headers['cache-control']).to.equal('public, max-age=300');
  });

  it('lets a script on any origin read discovery and the keys', async () => {
    for (const path of ['/.well-known/openid-configuration', '/jwks']) {
      const { headers } = await get(path, { origin: 'https://any.example' });
      expect(headers['access-control-allow-origin']).to.be.oneOf(['*', 'https://any.example']);
    }
  });

  it('signs ID tokens with RS256 unless the client asks otherwise', async () => {
    const algorithmFor = async (client) =>
      decodeProtectedHeader((await signedIn(server, { client })).tokens.id_token).alg;
    expect(await algorithmFor('wiki')).to.equal('RS256');
    expect(await algorithmFor('modern')).to.equal('ES256');
  });

  it("serves none of the library's own pages", async () => {
    const paths = [
      '/logout/confirm',
      '/logout/success',
      '/device/any',
      '/request',
      '/reg',
      '/auth',
    ];
    for (const path of paths) {
      expect((await get(path)).status, path).to.equal(404);
      const posted = await server.browser().send(path, { method: 'POST', body: 'logout=yes' });
      expect(posted.status, path).to.equal(404);
    }
  });
});
