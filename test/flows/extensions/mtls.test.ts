import { expect } from 'chai';
import * as oidc from 'openid-client';
import { fileHolding, newCertificate } from '../../support/client-keys.ts';
import {
  codeFlow,
  configFor,
  failure,
  keyedClient,
  postForm,
  send,
} from '../../support/extension-steps.ts';
import { newPerson } from '../../support/people.ts';
import { expectRefusal, lastProtocolReason } from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const SPIFFE = 'spiffe://example.org/job';
const SUBJECT = 'O=Example, CN=job';

onEachBackend('Mutual TLS', (backend) => {
  let [server, issuer, job, own] = [];
  before(async () => {
    issuer = await newCertificate('CN=Authority');
    const names = [
      { type: 'dns', value: 'job.example' },
      { type: 'url', value: SPIFFE },
    ];
    job = await newCertificate(SUBJECT, { issuer, names, usage: 'clientAuth' });
    own = await newCertificate('CN=own');
    const bound = { tls_client_certificate_bound_access_tokens: true };
    const service = {
      ...bound,
      grant_types: ['client_credentials'],
      scope: 'gatehouse:users:read',
    };
    server = await startServer(backend, {
      trusted_proxies: ['127.0.0.1'],
      mtls: {
        certificate_header: 'Client-Cert',
        trusted_roots: [fileHolding(issuer.cert)],
        url: 'https://mtls.example/',
      },
      clients: [
        keyedClient('dn', 'tls_client_auth', {
          ...service,
          tls_client_auth_subject_dn: 'CN=job,O=Example',
        }),
        keyedClient('dns', 'tls_client_auth', {
          ...service,
          tls_client_auth_san_dns: 'JOB.example',
        }),
        keyedClient('uri', 'tls_client_auth', { ...service, tls_client_auth_san_uri: SPIFFE }),
        keyedClient('own', 'self_signed_tls_client_auth', { ...service, jwks: own.jwks }),
        keyedClient('app', 'none', bound),
      ],
    });
  });
  after(() => server.stop());

  const showing = ({ cert }) => ({ 'client-cert': encodeURIComponent(cert) });
  const token = (client_id, headers) =>
    postForm(server, '/token', { grant_type: 'client_credentials', client_id }, headers);

  it('authenticates by subject, DNS name, URI or registered certificate, and binds the token', async () => {
    for (const [id, certificate] of Object.entries({ dn: job, dns: job, uri: job, own })) {
      const config = await configFor(server, id, oidc.TlsClientAuth(), showing(certificate));
      const { access_token } = await oidc.clientCredentialsGrant(config, {
        scope: 'gatehouse:users:read',
      });
      expect((await oidc.tokenIntrospection(config, access_token)).cnf).to.deep.equal({
        'x5t#S256': certificate.thumbprint,
      });
      const headers = { authorization: `Bearer ${access_token}` };
      expect((await send(server, '/api/v1/users', { headers })).status).to.equal(401);
      expect(config.serverMetadata().mtls_endpoint_aliases.token_endpoint).to.equal(
        'https://mtls.example/token',
      );
    }
  });

  it('reads one certificate in the forms that proxies send, and never a list or rubbish', async () => {
    for (const value of [job.base64, `:${job.base64}:`, job.cert.replaceAll('\n', ' ')]) {
      expect((await token('dn', { 'client-cert': value })).status, value).to.equal(200);
    }
    const twice = encodeURIComponent(job.cert + own.cert);
    for (const value of [`${job.base64},${own.base64}`, twice, '(null)', '%', 'AAAA']) {
      expectRefusal(
        server,
        await token('dn', { 'client-cert': value }),
        'invalid_client',
        'client certificate was not provided',
      );
    }
  });

  it("refuses a certificate that is another authority's, expired, or a server's", async () => {
    const impostor = await newCertificate('CN=Authority');
    for (const settings of [
      { issuer: impostor },
      { issuer, notAfter: '2001-01-01' },
      { issuer, usage: 'serverAuth' },
    ]) {
      const reply = await token('dn', showing(await newCertificate(SUBJECT, settings)));
      expectRefusal(server, reply, 'invalid_client', 'client certificate was not verified');
    }
    expectRefusal(
      server,
      await token('own', showing(job)),
      'invalid_client',
      'unregistered client certificate provided',
    );
  });

  it('refuses a name that only resembles the registered one', async () => {
    const names = [
      { type: 'dns', value: '*.example' },
      { type: 'url', value: `x:y, URI:${SPIFFE}` },
    ];
    const lookalike = await newCertificate([{ CN: ['job,O=Example'] }], { issuer, names });
    for (const id of ['dn', 'dns', 'uri']) {
      expectRefusal(
        server,
        await token(id, showing(lookalike)),
        'invalid_client',
        'certificate subject value does not match the registered one',
      );
    }
  });

  it("binds a public client's access and refresh tokens to its certificate", async () => {
    const person = await newPerson(server);
    const [holder, thief] = await Promise.all(
      [own, job].map((one) => configFor(server, 'app', oidc.None(), showing(one))),
    );
    const flow = await codeFlow(holder, 'https://app.example/callback');
    const first = await flow.finish(
      await person.browser.open(oidc.buildAuthorizationUrl(holder, flow.parameters)),
    );
    const { access_token, refresh_token } = await oidc.refreshTokenGrant(
      holder,
      first.refresh_token,
    );
    for (const use of [
      (config) => oidc.fetchUserInfo(config, access_token, person.id),
      (config) => oidc.refreshTokenGrant(config, refresh_token),
    ]) {
      await failure(use(thief));
      expect(lastProtocolReason(server)).to.equal('failed x5t#S256 verification');
      await use(holder);
    }
  });

  it('ignores the header from a peer that is not a trusted proxy, whatever it claims to be', async () => {
    await server.restart({ trusted_proxies: ['192.0.2.1'] });
    const headers = { ...showing(job), 'x-forwarded-for': '192.0.2.1' };
    expectRefusal(
      server,
      await token('dn', headers),
      'invalid_client',
      'client certificate was not provided',
    );
  });
});
