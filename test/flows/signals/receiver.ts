import { createLocalJWKSet, jwtVerify } from 'jose';
import { startReceiver } from '../../audit/receiver.ts';
import { clientNamed, startServer } from '../../support/server.ts';

const CAEP = 'https://schemas.openid.net/secevent/caep/event-type/';

/** A server whose apps `wiki` (first party), `shop` and `till` each have a stream. */
export async function startTransmitter(backend) {
  const receiver = await startReceiver();
  const accept = (response) => response.writeHead(202).end();
  const stream = (client_id, more = {}) => ({
    client_id,
    url: `${receiver.url}/${client_id}`,
    ...more,
  });
  const server = await startServer(backend, {
    clients: [
      clientNamed('wiki'),
      clientNamed('shop', { first_party: false }),
      clientNamed('till'),
    ],
    shared_signals: [
      stream('wiki', { authorization_header: 'Bearer receiver-token' }),
      stream('shop'),
      stream('till', { events: ['session-revoked'] }),
    ],
  });
  const fetchJson = async (url) => JSON.parse((await server.browser().send(url)).html);
  const metadata = await fetchJson('/.well-known/ssf-configuration');
  const keys = createLocalJWKSet(await fetchJson(metadata.jwks_uri));

  async function verified({ path, headers, body }) {
    const app = path.slice(1);
    const expected = { issuer: metadata.issuer, audience: app, typ: 'secevent+jwt' };
    const { payload } = await jwtVerify(body, keys, { ...expected, algorithms: ['RS256'] });
    const [[uri, event]] = Object.entries(payload.events);
    return { app, headers, payload, type: uri.replace(CAEP, ''), event };
  }

  /** What has arrived since the last call, verified as a receiver would. */
  async function heard(type = undefined) {
    await server.jobs.sessions.run();
    // The first pass looks at the sessions, and the second sends what it found.
    await server.jobs.outbox.run();
    await server.jobs.outbox.run();
    const all = await Promise.all(receiver.requests.splice(0).map(verified));
    return all.filter((one) => !type || one.type === type);
  }

  /** Forgets what has arrived, and accepts what comes next. */
  async function reset() {
    receiver.answer = accept;
    await heard();
  }

  const stop = async () => {
    await server.stop();
    await receiver.close();
  };
  return { server, receiver, metadata, heard, reset, stop };
}
