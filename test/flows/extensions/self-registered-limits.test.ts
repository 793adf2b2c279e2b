import { expect } from 'chai';
import { DAY } from '../../../src/domain/time.ts';
import { fileHolding, newCertificate, newKey } from '../../support/client-keys.ts';
import { postForm, send, startListener } from '../../support/extension-steps.ts';
import { lastProtocolReason, times } from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const TOKEN = 'an-initial-access-token-for-the-tests';
const redirect_uris = ['https://app.example/callback'];

onEachBackend('Limits on clients that register themselves', (backend) => {
  let [server, host, key] = [];
  before(async () => {
    const issuer = await newCertificate('CN=Authority');
    const names = [{ type: 'ip', value: '127.0.0.1' }];
    host = await startListener({ tls: await newCertificate('CN=app', { issuer, names }) });
    key = await newKey();
    const savedOnWindows = Buffer.from(`\ufeff${issuer.cert}`.replaceAll('\n', '\r\n'), 'utf16le');
    server = await startServer(backend, {
      limits: { requests_by_source: { free: 4, first_wait: '1m' } },
      registration: {
        initial_access_token: TOKEN,
        metadata_documents: true,
        max_clients: 2,
        allowed_networks: ['127.0.0.1'],
        trusted_roots: [fileHolding(savedOnWindows)],
      },
    });
  });
  after(() => Promise.all([server.stop(), host.stop()]));
  beforeEach(() => server.clock.advance(91 * DAY));

  /** Publishes a document, and gives the status of a request that its client has signed. */
  async function statusAs(path, keys = { jwks: key.jwks }) {
    const client_id = `${host.url}${path}`;
    const token_endpoint_auth_method = 'private_key_jwt';
    host.pages[path] = { client_id, redirect_uris, token_endpoint_auth_method, ...keys };
    const reply = await postForm(server, '/introspect', {
      token: 'none',
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await key.sign({ iss: client_id, sub: client_id, aud: server.issuer }),
    });
    return reply.status;
  }

  it('registers no more than the cap, also in parallel', async () => {
    const replies = await times(8, () =>
      send(server, '/register', {
        method: 'POST',
        body: JSON.stringify({ redirect_uris }),
        headers: { authorization: `Bearer ${TOKEN}` },
      }),
    );
    expect(replies.filter(({ status }) => status === 201)).to.have.length(2);
    expect(await server.lastReason('client.registration_refused')).to.equal('too_many_clients');
  });

  it('caps documents apart, keeps those that it has, and makes room when one lapses', async () => {
    expect([await statusAs('/a'), await statusAs('/b')]).to.deep.equal([200, 200]);
    expect(await statusAs('/c')).to.equal(400);
    expect(lastProtocolReason(server)).to.equal('too_many_clients');
    server.clock.advance(60 * DAY);
    expect([await statusAs('/a'), await statusAs('/c')]).to.deep.equal([200, 400]);
    server.clock.advance(60 * DAY);
    expect([await statusAs('/c'), await statusAs('/d')]).to.deep.equal([200, 400]);
  });

  it("counts the records that a document's client causes as a stranger's", async () => {
    for (let sent = 0; sent < 4; sent++) expect(await statusAs('/a')).to.equal(200);
    expect(await statusAs('/a')).to.equal(429);
  });

  it('stops calling a failing jwks_uri for a caller who keeps asking', async () => {
    for (let sent = 0; sent < 6; sent++) await statusAs('/e', { jwks_uri: `${host.url}/gone` });
    expect(host.received.filter(({ path }) => path === '/gone')).to.have.length(4);
  });
});
