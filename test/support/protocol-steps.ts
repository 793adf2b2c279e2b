import { expect } from 'chai';
import { clientNamed } from './server.ts';

export const OFFLINE = { scope: 'openid email offline_access' };

export const publicClient = (id, more = {}) =>
  clientNamed(id, { client_secret: undefined, token_endpoint_auth_method: 'none', ...more });

export const serviceClient = (id, more = {}) =>
  clientNamed(id, {
    grant_types: ['client_credentials'],
    redirect_uris: [],
    post_logout_redirect_uris: [],
    ...more,
  });

export const times = (count, work) => Promise.all(Array.from({ length: count }, (_, n) => work(n)));

export const typePassword = (page, { email, password }) =>
  page.submit({ username: email, password });

/** A new user, signed in to an app in a new browser. */
export async function signedIn(server, { client = 'wiki', parameters = {}, fields = {} } = {}) {
  const [user, app] = await Promise.all([server.addUser(fields), server.app(client)]);
  const browser = server.browser();
  return { user, app, browser, tokens: await app.signIn(browser, user, parameters) };
}

/** The token request for an unspent code, from a browser that is signed in. */
export async function codeRequest(app, browser, parameters = {}) {
  const { page, verifier } = await app.start(browser, parameters);
  expect(page.query, page.title).to.have.property('code');
  return {
    grant_type: 'authorization_code',
    code: page.query.code,
    code_verifier: verifier,
    redirect_uri: parameters.redirect_uri ?? app.client.redirect_uris[0],
  };
}

/** What `prompt=none` comes to: "code", or the error. */
export async function silently(app, browser, parameters = {}) {
  const { query } = (await app.start(browser, { prompt: 'none', ...parameters })).page;
  return query.code ? 'code' : query.error;
}

/** The private reason for the latest protocol request that was refused. */
export const lastProtocolReason = (server) =>
  server.logs
    .map((line) => JSON.parse(line))
    .findLast(({ msg }) => msg === 'A protocol request was refused')?.reason;

export function expectRefusal(server, { status, body }, error, reason) {
  expect(status).to.be.within(400, 403);
  expect(body.error).to.equal(error);
  expect(lastProtocolReason(server)).to.equal(reason);
}
