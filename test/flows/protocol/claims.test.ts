import { expect } from 'chai';
import { amendAccount } from '../../support/interference.ts';
import { signedIn, silently } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const PERSONAL = ['name', 'preferred_username', 'updated_at', 'email', 'email_verified', 'groups'];
const personalIn = (claims) => PERSONAL.filter((name) => name in claims);
const byName = (claims) => ({ scope: 'openid', claims: JSON.stringify(claims) });

onEachBackend('Claims', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('narrow', { scope: 'openid email' }),
        clientNamed('notes', { first_party: false }),
      ],
    });
  });
  after(() => server.stop());

  const fields = { name: 'Ada', groups: ['staff', 'wiki editors'] };

  it('puts the profile in the ID token and userinfo, also after a refresh', async () => {
    const { app, user, tokens } = await signedIn(server, {
      fields: { ...fields, username: 'ada' },
    });
    const profile = { ...fields, sub: user.id, preferred_username: 'ada', email: user.email };
    for (const issued of [tokens, await app.refresh(tokens.refresh_token)]) {
      expect(issued.claims()).to.deep.include({ ...profile, email_verified: true });
      expect((await app.userinfo(issued.access_token)).body).to.deep.include(profile);
    }
  });

  it('reports acr, amr and auth_time unasked, in tokens and in introspection', async () => {
    const before = Math.floor(server.clock.now() / 1000);
    const { app, tokens } = await signedIn(server, { parameters: { scope: 'openid' } });
    const { auth_time, exp, iat } = tokens.claims();
    expect(auth_time).to.be.within(before, server.clock.now() / 1000);
    expect([exp - iat, tokens.expires_in]).to.deep.equal([600, 600]);
    const refreshed = await app.refresh(tokens.refresh_token);
    for (const claims of [
      tokens.claims(),
      refreshed.claims(),
      await app.introspect(tokens.access_token),
      await app.introspect(refreshed.access_token),
      await app.introspect(refreshed.refresh_token),
    ]) {
      expect(claims).to.deep.include({ acr: 'aal1', amr: ['pwd'], auth_time });
    }
  });

  it('says so when an address is unverified, and does not pass it off as a username', async () => {
    const { user, tokens } = await signedIn(server, { fields: { emailVerified: false } });
    expect(tokens.claims()).to.include({ email_verified: false, preferred_username: user.id });
  });

  it('reads the account afresh at each refresh', async () => {
    const { app, user, tokens } = await signedIn(server, { fields });
    await amendAccount(server, user, { groups: [] });
    expect((await app.refresh(tokens.refresh_token)).claims().groups).to.deep.equal([]);
  });

  it('releases each claim only with its scope', async () => {
    const { app, browser } = await signedIn(server, { fields });
    for (const [scope, expected] of Object.entries({
      openid: [],
      'openid profile': ['name', 'preferred_username', 'updated_at'],
      'openid email': ['email', 'email_verified'],
      'openid groups unknown': ['groups'],
    })) {
      const tokens = await app.signIn(browser, undefined, { scope });
      expect(personalIn(tokens.claims())).to.deep.equal(expected);
      expect(personalIn((await app.userinfo(tokens.access_token)).body)).to.deep.equal(expected);
    }
  });

  it('refuses a scope that the client is not registered for', async () => {
    const { browser } = await signedIn(server);
    const { page } = await (await server.app('narrow')).start(browser, { scope: 'openid groups' });
    expect(page.query).to.include({ error: 'invalid_scope', scope: 'groups' });
  });

  it('releases a claim that is asked for by name, alone and where it was asked for', async () => {
    const parameters = byName({ id_token: { email: null }, userinfo: { groups: null } });
    const { app, tokens } = await signedIn(server, { parameters, fields });
    for (const issued of [tokens, await app.refresh(tokens.refresh_token)]) {
      expect(personalIn(issued.claims())).to.deep.equal(['email']);
      expect(personalIn((await app.userinfo(issued.access_token)).body)).to.deep.equal(['groups']);
    }
  });

  it("does not let the claims parameter reach past the client's scopes", async () => {
    const wanted = { email: null, groups: { essential: true }, name: null, credentials: null };
    const parameters = byName({ id_token: wanted, userinfo: wanted });
    const { app, tokens } = await signedIn(server, { client: 'narrow', parameters, fields });
    expect(personalIn(tokens.claims())).to.deep.equal(['email']);
    expect((await app.userinfo(tokens.access_token)).body).to.have.keys('sub', 'email');
  });

  it('does not let the claims parameter reach past consent', async () => {
    const parameters = { scope: 'openid' };
    const { app, browser } = await signedIn(server, { client: 'notes', parameters, fields });
    for (const place of ['id_token', 'userinfo']) {
      const asking = byName({ [place]: { groups: null } });
      expect(await silently(app, browser, asking)).to.equal('consent_required');
    }
    const { page, finish } = await app.start(browser, byName({ id_token: { groups: null } }));
    expect(page.text).to.include('See which groups you belong to');
    expect((await finish(await page.submit())).claims().groups).to.deep.equal(fields.groups);
  });

  it('never takes the value of a claim from the request', async () => {
    const forged = {
      email: { value: 'x@example.com' },
      amr: { value: 'mfa' },
      sid: { value: 'x' },
    };
    const { user, tokens } = await signedIn(server, { parameters: byName({ id_token: forged }) });
    expect(tokens.claims()).to.deep.include({ email: user.email, amr: ['pwd'] });
    expect(tokens.claims().sid).to.have.length(36);
  });

  it('serves userinfo by POST too, and never for a token in the URL', async () => {
    const { user, tokens } = await signedIn(server);
    const body = new URLSearchParams({ access_token: tokens.access_token });
    const headers = { accept: 'application/json', origin: '' };
    const posted = await server.browser().send('/userinfo', { method: 'POST', body, headers });
    expect(JSON.parse(posted.html).sub).to.equal(user.id);
    const inUrl = await server.browser().send(`/userinfo?${body}`, { headers });
    expect(inUrl.status).to.equal(401);
  });
});
