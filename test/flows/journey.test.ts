import { expect } from 'chai';
import { clientNamed, onEachBackend, PASSWORD, startServer } from '../support/server.ts';

onEachBackend('A first journey', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, { clients: [clientNamed('wiki', { first_party: false })] });
  });
  after(() => server.stop());

  it('leads from sign-up through consent and a refresh to sign-out', async () => {
    const [app, browser] = [await server.app(), server.browser()];
    const { page, finish } = await app.start(browser);
    const form = await page.follow('Create an account');
    expect((await form.submit({ email: 'Ada@Example.com' })).title).to.equal('Check your email');

    const [mail] = await server.mailTo('ada@example.com');
    const join = await browser.open(mail.link);
    const consent = await join.submit({ name: 'Ada', password: PASSWORD });
    expect(consent.title).to.equal('Allow wiki?');
    const tokens = await finish(await consent.submit());
    expect(tokens.claims()).to.deep.include({
      name: 'Ada',
      email: 'ada@example.com',
      email_verified: true,
      acr: 'aal1',
      amr: ['pwd'],
    });

    const refreshed = await app.refresh(tokens.refresh_token);
    expect(refreshed.claims().auth_time).to.equal(tokens.claims().auth_time);
    expect((await app.userinfo(refreshed.access_token)).body.name).to.equal('Ada');

    const [bye] = app.client.post_logout_redirect_uris;
    const logout = { id_token_hint: refreshed.id_token, post_logout_redirect_uri: bye, state: 's' };
    expect((await browser.open(app.logoutUrl(logout))).url).to.equal(`${bye}?state=s`);
    expect((await app.tryRefresh(refreshed.refresh_token)).body.error).to.equal('invalid_grant');
    expect((await app.start(browser)).page.title).to.equal('Sign in');
  });

  it('shows verified tokens in the playground', async () => {
    const user = await server.addUser({ name: 'Grace' });
    const home = await server.browser().open('/');
    const signIn = await home.follow('Sign in or create an account');
    const result = await signIn.submit({ username: user.email, password: user.password });
    expect(result.title).to.equal('Signed in as Grace');
    expect(JSON.parse(result.dom.querySelector('#id-token').textContent).sub).to.equal(user.id);

    const refreshed = await result.press('Refresh tokens');
    expect(refreshed.title).to.equal('Signed in as Grace');
    const out = await refreshed.follow('Sign out');
    expect((await out.follow('Sign in or create an account')).title).to.equal('Sign in');
  });
});
