import * as oidc from 'openid-client';

/** An app built on `openid-client`, for one of the server's clients. */
export async function relyingParty(server, client) {
  const { origin } = new URL(server.issuer);
  const throughProxy = (url, options) =>
    fetch(url.replace(origin, `http://127.0.0.1:${server.port}`), options);
  const { client_id, client_secret, id_token_signed_response_alg } = client;
  const config = await oidc.discovery(
    new URL(server.issuer),
    client_id,
    // The tolerance covers tests that have moved the server's clock.
    { id_token_signed_response_alg, [oidc.clockTolerance]: 400 * 24 * 3600 },
    client_secret ? oidc.ClientSecretBasic(client_secret) : oidc.None(),
    {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
      [oidc.customFetch]: throughProxy,
    },
  );

  /** An authorization request. A parameter of `undefined` is left out. */
  async function request(parameters = {}) {
    const verifier = oidc.randomPKCECodeVerifier();
    const all = {
      redirect_uri: client.redirect_uris[0],
      scope: 'openid profile email groups',
      state: oidc.randomState(),
      nonce: oidc.randomNonce(),
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...parameters,
    };
    const sent = Object.entries(all).filter(([, value]) => value !== undefined);
    return {
      url: oidc.buildAuthorizationUrl(config, new URLSearchParams(sent)),
      state: all.state,
      verifier,
      /** Exchanges the code in the page that the browser was sent to, and verifies the ID token. */
      finish(landing) {
        if (landing.title) throw new Error(`Still on "${landing.title}" ${landing.error}`);
        return oidc.authorizationCodeGrant(config, new URL(landing.url), {
          pkceCodeVerifier: all.code_challenge && verifier,
          expectedState: all.state,
          expectedNonce: all.nonce,
        });
      },
    };
  }

  /** Opens a request in the browser. `page` is where that ended: one of ours, or the callback. */
  async function start(browser, parameters = {}) {
    const pending = await request(parameters);
    return { ...pending, page: await browser.open(pending.url) };
  }

  /** The whole flow. It types the user's password, and consents, if it is asked to. */
  async function signIn(browser, user = undefined, parameters = {}) {
    let { page, finish } = await start(browser, parameters);
    if (user && page.title === 'Sign in') {
      page = await page.submit({ username: user.email, password: user.password });
    }
    if (page.title.startsWith('Allow')) page = await page.submit();
    return finish(page);
  }

  /** A plain POST to one of the endpoints, authenticated as this client. */
  async function post(path, parameters, headers = {}) {
    const basic = client_secret && {
      authorization: `Basic ${btoa(`${client_id}:${client_secret}`)}`,
    };
    const body = new URLSearchParams(parameters);
    if (!client_secret) body.set('client_id', client_id);
    const reply = await throughProxy(`${server.issuer}${path}`, {
      method: 'POST',
      body,
      headers: { ...basic, ...headers },
    });
    const text = await reply.text();
    return {
      status: reply.status,
      headers: reply.headers,
      body: text ? JSON.parse(text) : undefined,
    };
  }

  async function userinfo(accessToken) {
    const headers = { authorization: `Bearer ${accessToken}` };
    const reply = await throughProxy(`${server.issuer}/userinfo`, { headers });
    return { status: reply.status, body: await reply.json() };
  }

  return {
    client,
    config,
    request,
    start,
    signIn,
    post,
    userinfo,
    refresh: (token) => oidc.refreshTokenGrant(config, token),
    /** The raw reply to a refresh, for a test that expects a refusal. */
    tryRefresh: (token) => post('/token', { grant_type: 'refresh_token', refresh_token: token }),
    introspect: (token) => oidc.tokenIntrospection(config, token),
    logoutUrl: (parameters) => oidc.buildEndSessionUrl(config, parameters),
  };
}
