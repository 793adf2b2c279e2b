import { limits } from '../../config/limits-schema.ts';
import { createRouter } from '../../interactions/web-app.ts';
import { GRANT_TYPES } from '../../src/domain/client.ts';
import { DELEGABLE, scopeOf } from '../../src/domain/role.ts';
import { viewsFor } from '../../src/startup/views.ts';
import { newKey } from '../support/client-keys.ts';
import { keyedClient, startListener } from '../support/extension-steps.ts';
import { clientNamed, startServer } from '../support/server.ts';

export const API = 'urn:example:api';
export const INITIAL_ACCESS_TOKEN = 'an-initial-access-token-for-the-tests';

/** A server with its features on and no limit in reach. All that it can call is one listener. */
export async function startScene(backend) {
  const [key, listener] = [await newKey(), await startListener()];
  listener.pages['/sms'] = {};
  const able = {
    redirect_uris: [`${listener.url}/callback`],
    post_logout_redirect_uris: [`${listener.url}/bye`],
    grant_types: GRANT_TYPES,
    scope: `openid profile email groups offline_access read ${scopeOf(DELEGABLE[0])}`,
    jwks: key.jwks,
    workload_issuer: 'ci',
    workload_subjects: ['job:*'],
  };
  const unlimited = Object.keys(limits.parse({})).map((name) => [name, { free: 1e9 }]);
  const server = await startServer(backend, {
    log_level: 'error',
    trusted_proxies: ['127.0.0.1'],
    limits: Object.fromEntries(unlimited),
    clients: [
      clientNamed('wiki', able),
      clientNamed('guest', { ...able, first_party: false }),
      keyedClient('keyed', 'private_key_jwt', able),
    ],
    apis: [{ audience: API, scopes: ['read'], clients: ['wiki', 'keyed'] }],
    workload_issuers: [{ issuer: 'ci', jwks: key.jwks }],
    mtls: { certificate_header: 'Client-Cert' },
    registration: { initial_access_token: INITIAL_ACCESS_TOKEN },
    sms: { url: `${listener.url}/sms`, countries: ['US'] },
    shared_signals: [{ client_id: 'guest', url: `${listener.url}/sms` }],
  });

  const site = { services: server.services, views: viewsFor(server.settings), protocol: {} };
  const routes = createRouter(site).stack.flatMap(({ path: pattern, methods }) =>
    methods
      .filter((method) => /^(GET|POST|PUT|DELETE|OPTIONS)$/.test(method))
      .map((method) => ({ method, pattern })),
  );
  const stop = () => Promise.all([server.stop(), listener.stop()]);
  return { server, key, listener, routes, stop };
}
