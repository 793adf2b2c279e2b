import { expect } from 'chai';
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify, UnsecuredJWT } from 'jose';
import { SECOND } from '../../../src/domain/time.ts';
import { newKey } from '../../support/client-keys.ts';
import { postForm, send, startListener } from '../../support/extension-steps.ts';
import {
  codeRequest,
  lastProtocolReason,
  OFFLINE,
  signedIn,
  silently,
} from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

// What the OpenID Foundation's Basic, Config, Form Post and two logout plans check, where the
// other files of this folder do not. Like the plans, it uses an https issuer and sends no PKCE.

const BYE = 'https://wiki.example/bye';
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };

onEachBackend("The OpenID Foundation's provider profiles", (backend) => {
  let [server, listener, user, app, browser, tokens] = [];
  before(async () => {
    listener = await startListener();
    listener.pages['/logout'] = {};
    const more = { require_pkce: false, backchannel_logout_uri: `${listener.url}/logout` };
    server = await startServer(backend, {
      issuer: 'https://id.example',
      clients: [clientNamed('wiki', more)],
    });
    ({ user, app, browser, tokens } = await signedIn(server, { parameters: NO_PKCE }));
  });
  after(() => Promise.all([server.stop(), listener.stop()]));

  const logOut = (from, parameters) => from.open(`/logout?${new URLSearchParams(parameters)}`);

  it('publishes https endpoints and every required member, and keys with distinct ids', async () => {
    const reply = await send(server, '/.well-known/openid-configuration');
    expect(reply.headers.get('content-type')).to.match(/^application\/json/);
    const metadata = await reply.json();
    for (const name of Object.keys(metadata).filter((one) => /_(endpoint|uri)$/.test(one))) {
      expect(metadata[name]).to.match(/^https:\/\/id\.example\//);
    }
    expect(metadata).to.deep.include({
      subject_types_supported: ['public'],
      request_uri_parameter_supported: false,
      backchannel_logout_supported: true,
      backchannel_logout_session_supported: true,
    });
    expect(metadata.id_token_signing_alg_values_supported).to.include('RS256');
    expect(metadata.request_object_signing_alg_values_supported)
      .to.include('RS256')
      .and.not.include('none');
    const kids = (await (await send(server, '/jwks')).json()).keys.map(({ kid }) => kid);
    expect(new Set(kids).size).to.equal(kids.length);
    expect(kids).to.include(decodeProtectedHeader(tokens.id_token).kid);
  });

  it('signs in whatever optional or unknown parameters come with the request', async () => {
    for (const parameters of [
      { display: 'page' },
      { display: 'popup' },
      { ui_locales: 'se' },
      { claims_locales: 'se' },
      { extra: 'foobar' },
      { acr_values: '1 2' },
      { scope: 'email openid' },
      { max_age: '10000' },
      { claims: '{"userinfo":{"name":{"essential":true}}}' },
    ]) {
      const claims = (await app.signIn(browser, undefined, { ...NO_PKCE, ...parameters })).claims();
      expect(claims, JSON.stringify(parameters)).to.include({
        sub: user.id,
        acr: 'aal1',
        auth_time: tokens.claims().auth_time,
      });
    }
  });

  it('needs no nonce, and then sends none', async () => {
    expect(
      (await app.signIn(browser, undefined, { nonce: undefined })).claims(),
    ).not.to.have.property('nonce');
  });

  it('tells the app of a missing response_type, and of a request_uri that was not pushed', async () => {
    const { url, state } = await app.request();
    url.searchParams.delete('response_type');
    expect((await browser.open(url)).query).to.include({ error: 'invalid_request', state });
    const { page } = await app.start(browser, { request_uri: `${listener.url}/request` });
    expect(page.query.error).to.equal('request_uri_not_supported');
    expect(listener.connections).to.equal(0);
  });

  it('takes the access token from the body at userinfo', async () => {
    const { body, headers } = await postForm(server, '/userinfo', {
      access_token: tokens.access_token,
    });
    expect(body.sub).to.equal(user.id);
    expect(headers.get('content-type')).to.match(/^application\/json/);
  });

  it('keeps the issuer, subject, audience and auth_time through a refresh', async () => {
    const first = await app.signIn(browser, undefined, OFFLINE);
    const { iss, sub, aud, auth_time } = first.claims();
    const second = await app.refresh(first.refresh_token);
    expect(second.claims()).to.deep.include({ iss, sub, aud, auth_time });
    expect(second.access_token).not.to.equal(first.access_token);
  });

  it('never redirects after a logout with a forged hint, no hint, or an altered URI', async () => {
    const forged = await (await newKey()).sign(tokens.claims());
    const id_token_hint = tokens.id_token;
    for (const [parameters, reason] of [
      [{ id_token_hint: new UnsecuredJWT(tokens.claims()).encode() }, /id_token_hint/],
      [{ id_token_hint: forged }, /id_token_hint/],
      [{ id_token_hint, post_logout_redirect_uri: `${BYE}?foo=bar` }, /not registered/],
    ]) {
      expect(
        (await logOut(browser, { post_logout_redirect_uri: BYE, ...parameters })).status,
      ).to.equal(400);
      expect(lastProtocolReason(server)).to.match(reason);
    }
    expect((await logOut(browser, { post_logout_redirect_uri: BYE })).title).to.equal('Sign out?');
    expect(await silently(app, browser)).to.equal('code');
  });

  it('shows that a logout has happened when there is nowhere to return to', async () => {
    for (const parameters of [
      () => ({}),
      () => ({ state: 'only' }),
      (id_token_hint) => ({ id_token_hint, state: 'x' }),
    ]) {
      const fresh = server.browser();
      const page = await logOut(fresh, parameters((await app.signIn(fresh, user)).id_token));
      expect((page.title === 'Sign out?' ? await page.submit() : page).title).to.equal(
        'You are signed out',
      );
      expect(await silently(app, fresh)).to.equal('login_required');
    }
  });

  it('adds nothing to the return URI without a state, and posts nothing but a logout token', async () => {
    const fresh = server.browser();
    const own = await app.signIn(fresh, user);
    await server.jobs.outbox.run();
    const page = await logOut(fresh, {
      id_token_hint: own.id_token,
      post_logout_redirect_uri: BYE,
    });
    expect(page.url).to.equal(BYE);
    await server.jobs.outbox.run();
    const posted = new URLSearchParams(listener.received.at(-1).body);
    expect([...posted.keys()]).to.deep.equal(['logout_token']);
    const keys = createLocalJWKSet(await (await send(server, '/jwks')).json());
    const { payload } = await jwtVerify(posted.get('logout_token'), keys, {
      issuer: server.issuer,
      audience: 'wiki',
      requiredClaims: ['iat', 'exp', 'jti', 'events'],
    });
    expect(payload)
      .to.include({ sub: user.id, sid: own.claims().sid })
      .and.not.have.property('nonce');
  });

  it('revokes what a code bought when it comes back after thirty seconds', async () => {
    const request = await codeRequest(app, browser);
    const { access_token } = (await app.post('/token', request)).body;
    server.clock.advance(30 * SECOND);
    expect((await app.post('/token', request)).body.error).to.equal('invalid_grant');
    expect((await app.userinfo(access_token)).status).to.equal(401);
  });
});
