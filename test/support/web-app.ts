import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import ejs from 'ejs';
import * as oidc from 'openid-client';
import { clientNamed } from './server.ts';

const html = ejs.escapeXML;

const form = (action, label, fields = []) =>
  `<form method="post" action="${html(action)}">${[...fields]
    .map(([name, value]) => `<input type="hidden" name="${html(name)}" value="${html(value)}">`)
    .join('')}<button>${label}</button></form>`;

const page = (title, body) => ({
  body: `<!doctype html><link rel="icon" href="data:,"><title>${html(title)}</title><h1>${html(title)}</h1>${body}`,
});

/**
 * A small web app built on `openid-client`. It is on 127.0.0.1, which to a browser is another site
 * than an issuer on localhost. Register `client` with the server, then call `connect`.
 *
 * The query of its home page is added to the authorization request, except for two switches:
 * `by=post` sends the browser to the provider with a form, and `onward` makes the callbacks
 * redirect to the app's second origin.
 */
export async function startWebApp(id = 'notes', metadata = {}) {
  const visitors = new Map();
  let config;

  const leaveFor = (url, { options }) =>
    options.by === 'post'
      ? page('Leaving', form(`${url.origin}${url.pathname}`, 'Continue', url.searchParams))
      : { location: url.href };
  const goHome = ({ options }) => ({ location: `${options.onward ? onwardOrigin : origin}/` });

  const routes = {
    '/': ({ tokens, refreshes }, url) =>
      tokens
        ? page(
            `Hello, ${tokens.claims().email}`,
            `<pre id="claims">${html(JSON.stringify(tokens.claims()))}</pre>` +
              `<p id="refreshes">${refreshes}</p>${form('/refresh', 'Refresh')}${form('/logout', 'Log out')}`,
          )
        : page('Welcome', `<a href="/login${html(url.search)}">Log in</a>`),

    async '/login'(visitor, url) {
      const { by, onward, ...parameters } = Object.fromEntries(url.searchParams);
      visitor.options = { by, onward };
      visitor.checks = {
        pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
        expectedState: oidc.randomState(),
        expectedNonce: oidc.randomNonce(),
      };
      const request = oidc.buildAuthorizationUrl(config, {
        redirect_uri: `${origin}/callback`,
        scope: 'openid profile email',
        state: visitor.checks.expectedState,
        nonce: visitor.checks.expectedNonce,
        code_challenge: await oidc.calculatePKCECodeChallenge(visitor.checks.pkceCodeVerifier),
        code_challenge_method: 'S256',
        ...parameters,
      });
      return leaveFor(request, visitor);
    },

    async '/callback'(visitor, url, request) {
      const { method, headers } = request;
      const body = method === 'POST' ? await text(request) : undefined;
      const response = new Request(url, { method, headers, body });
      visitor.tokens = await oidc.authorizationCodeGrant(config, response, visitor.checks);
      visitor.refreshes = 0;
      app.callbacks.push({ method, tokens: visitor.tokens });
      return goHome(visitor);
    },

    async '/refresh'(visitor) {
      visitor.tokens = await oidc.refreshTokenGrant(config, visitor.tokens.refresh_token);
      visitor.refreshes++;
      return goHome(visitor);
    },

    '/logout'(visitor) {
      visitor.logoutState = oidc.randomState();
      const request = oidc.buildEndSessionUrl(config, {
        id_token_hint: visitor.tokens.id_token,
        post_logout_redirect_uri: `${origin}/bye`,
        state: visitor.logoutState,
      });
      return leaveFor(request, visitor);
    },

    '/bye'(visitor, url) {
      if (url.searchParams.get('state') !== visitor.logoutState) throw new Error('Wrong state');
      visitor.tokens = undefined;
      return goHome(visitor);
    },
  };

  async function answer(request, response) {
    const key = /\bvisitor=([\w-]+)/.exec(request.headers.cookie ?? '')?.[1] ?? oidc.randomState();
    if (!visitors.has(key)) visitors.set(key, {});
    // A `form_post` response is a cross-site POST, which carries only cookies of this kind.
    response.setHeader('set-cookie', `visitor=${key}; Path=/; HttpOnly; Secure; SameSite=None`);
    response.setHeader('content-type', 'text/html; charset=utf-8');
    const url = new URL(request.url, origin);
    try {
      const { location, body } = await routes[url.pathname](visitors.get(key), url, request);
      response.writeHead(location ? 303 : 200, location ? { location } : {}).end(body);
    } catch (error) {
      response.writeHead(400).end(page(`Failed: ${error.error ?? error.message}`, '').body);
    }
  }

  const listeners = [0, 1].map(() => createServer(answer).listen(0, '127.0.0.1'));
  await Promise.all(listeners.map((listener) => once(listener, 'listening')));
  const [origin, onwardOrigin] = listeners.map((one) => `http://127.0.0.1:${one.address().port}`);

  const app = {
    origin,
    onwardOrigin,
    /** Each authorization response that passed every check, oldest first. */
    callbacks: [],
    client: clientNamed(id, {
      client_uri: `${origin}/`,
      redirect_uris: [`${origin}/callback`],
      post_logout_redirect_uris: [`${origin}/bye`],
      ...metadata,
    }),
    home: (query = {}) => `${origin}/?${new URLSearchParams(query)}`,
    async connect(server) {
      ({ config } = await server.app(id));
    },
    async stop() {
      for (const listener of listeners) listener.close().closeAllConnections();
      await Promise.all(listeners.map((listener) => once(listener, 'close')));
    },
  };
  return app;
}

/** The claims of the verified ID token, from the app's home page in a browser. */
export const claimsShown = async (tab) => JSON.parse(await tab.locator('#claims').innerText());
