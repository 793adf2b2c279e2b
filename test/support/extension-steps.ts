import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import * as oidc from 'openid-client';
import { clientNamed } from './server.ts';

/** A client that proves something other than a secret. */
export const keyedClient = (id, method, more = {}) =>
  clientNamed(id, { client_secret: undefined, token_endpoint_auth_method: method, ...more });

/** An `openid-client` configuration. `headers` go with each of its requests, as from a proxy. */
export function configFor(server, clientId, authentication, headers = {}) {
  return oidc.discovery(
    new URL(server.issuer),
    clientId,
    { [oidc.clockTolerance]: 86_400 },
    authentication,
    {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
      [oidc.customFetch]: (url, options) =>
        send(server, url, { ...options, headers: { ...options.headers, ...headers } }),
    },
  );
}

export const send = (server, url, options = {}) =>
  fetch(`http://127.0.0.1:${server.port}${url.replace(server.issuer, '')}`, options);

export async function postForm(server, path, fields, headers = {}) {
  const reply = await send(server, path, {
    method: 'POST',
    body: new URLSearchParams(fields),
    headers,
  });
  return { status: reply.status, headers: reply.headers, body: await reply.json() };
}

/** The parameters of a request with PKCE, and how to exchange the code of the page it ends on. */
export async function codeFlow(config, redirect_uri, more = {}) {
  const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
  const code_challenge = await oidc.calculatePKCECodeChallenge(pkceCodeVerifier);
  return {
    parameters: {
      redirect_uri,
      scope: 'openid email',
      code_challenge,
      code_challenge_method: 'S256',
      ...more,
    },
    finish: ({ url }, options = {}) =>
      oidc.authorizationCodeGrant(config, new URL(url), { pkceCodeVerifier }, undefined, options),
  };
}

/** The error that `openid-client` throws. */
export const failure = (pending) =>
  pending.then(
    () => expect.fail('It succeeded'),
    (error) => error,
  );

export function expectOneSuccess(replies, error) {
  const refused = replies.filter(({ status }) => status !== 200);
  expect(refused).to.have.length(replies.length - 1);
  expect(new Set(refused.map(({ body }) => body.error))).to.deep.equal(new Set([error]));
}

/** Empties the server's own Redis database, if it has one. */
export async function wipeRedis({ settings: { redis_url } }) {
  if (!redis_url) return;
  const { Redis } = await import('ioredis');
  const redis = new Redis(redis_url);
  await redis.flushdb();
  redis.disconnect();
}

/** A server on loopback that counts connections. A value in `pages` is JSON, or a handler. */
export async function startListener({ host = '127.0.0.1', tls = undefined } = {}) {
  const listener = { pages: {}, received: [], connections: 0 };
  async function answer(request, response) {
    listener.received.push({ path: request.url, body: await text(request) });
    const page = listener.pages[request.url];
    if (typeof page === 'function') return page(response);
    response.writeHead(page ? 200 : 404, { 'content-type': 'application/json' });
    response.end(JSON.stringify(page));
  }
  const server = tls
    ? https.createServer({ cert: tls.cert, key: tls.key }, answer)
    : http.createServer(answer);
  server.on('connection', () => listener.connections++);
  await once(server.listen(0, host), 'listening');
  const { port } = server.address();
  return Object.assign(listener, {
    port,
    url: `${tls ? 'https' : 'http'}://${host}:${port}`,
    stop: () => server.close().closeAllConnections(),
  });
}
