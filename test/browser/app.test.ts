import { expect } from 'chai';
import { describeInChromium, newPage } from '../support/chromium.ts';
import {
  expectHeading,
  press,
  signIn,
  startSignUp,
  submit,
  typePassword,
} from '../support/chromium-steps.ts';
import { PASSWORD, sqlite, startServer } from '../support/server.ts';
import { claimsShown, startWebApp } from '../support/web-app.ts';

describeInChromium('An app on another site', () => {
  let server;
  let app;
  before(async () => {
    app = await startWebApp('notes', { client_name: 'Notes', first_party: false });
    server = await startServer(sqlite, { clients: [app.client] });
    await app.connect(server);
  });
  after(() => Promise.all([server.stop(), app.stop()]));

  const originOf = (page) => new URL(page.url()).origin;

  async function logIn(page, query = {}) {
    await page.goto(app.home(query));
    await press(page, 'Log in');
    if (query.by === 'post') await press(page, 'Continue');
  }

  it('gets a person who signs up by mail, then refreshes and logs them out', async () => {
    const page = await newPage();
    await logIn(page);
    await startSignUp(page, server, 'newcomer@example.com');
    await submit(
      page,
      { 'Your name': 'Newcomer', 'Choose a password': PASSWORD },
      'Create account',
    );
    await expectHeading(page, 'Allow Notes?');
    await press(page, 'Allow');

    await expectHeading(page, 'Hello, newcomer@example.com');
    const claims = await claimsShown(page);
    expect(claims).to.deep.include({
      iss: server.issuer,
      aud: 'notes',
      name: 'Newcomer',
      email_verified: true,
      acr: 'aal1',
      amr: ['pwd'],
    });

    await press(page, 'Refresh');
    expect(await page.locator('#refreshes').innerText()).to.equal('1');
    expect(await claimsShown(page)).to.include({ sub: claims.sub, auth_time: claims.auth_time });

    await press(page, 'Log out');
    await expectHeading(page, 'Welcome');
    await press(page, 'Log in');
    await expectHeading(page, 'Sign in');
  });

  it('gets a person who opens the mailed link in another browser', async () => {
    const [laptop, phone] = [await newPage(), await newPage()];
    await logIn(laptop);
    await press(laptop, 'Create an account');
    await submit(laptop, { 'Email address': 'elsewhere@example.com' }, 'Continue');

    await phone.goto((await server.mailTo('elsewhere@example.com'))[0].link);
    await submit(phone, { 'Choose a password': PASSWORD }, 'Create account');
    await expectHeading(phone, 'Your account is ready');
    await press(phone, 'Continue to Notes');
    await press(phone, 'Log in');
    await press(phone, 'Allow');
    await expectHeading(phone, 'Hello, elsewhere@example.com');
  });

  for (const [manner, query, method] of [
    ['redirects', {}, 'GET'],
    ['form_post', { response_mode: 'form_post' }, 'POST'],
    ['cross-site POSTs', { by: 'post' }, 'GET'],
  ]) {
    for (const onward of [false, true]) {
      const suffix = onward ? ', when its callbacks redirect to a third origin' : '';
      it(`is reached after sign-in and logout by ${manner}${suffix}`, async () => {
        const [page, user] = [await newPage(), await server.addUser()];
        const landing = onward ? app.onwardOrigin : app.origin;
        await logIn(page, { ...query, ...(onward && { onward }) });
        await typePassword(page, user);
        await press(page, 'Not now');
        await press(page, 'Allow');
        await expectHeading(page, `Hello, ${user.email}`);
        expect(originOf(page)).to.equal(landing);
        const callback = app.callbacks.at(-1);
        expect(callback.method).to.equal(method);

        await press(page, 'Log out');
        if (query.by === 'post') await press(page, 'Continue');
        await expectHeading(page, 'Welcome');
        expect(originOf(page)).to.equal(landing);
        const refresh = await (await server.app('notes')).tryRefresh(callback.tokens.refresh_token);
        expect(refresh.body.error).to.equal('invalid_grant');
      });
    }
  }

  it('is reached straight from the password form, and from the sign-out form', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await signIn(page, server, user);
    await logIn(page, { onward: true });
    await press(page, 'Allow');
    // A new session, which the ID token that the app holds cannot vouch for.
    await page.context().clearCookies({ domain: 'localhost' });
    await signIn(page, server, user);
    await page.goto(app.home());
    await press(page, 'Log out');
    await expectHeading(page, 'Sign out?');
    await press(page, 'Sign out');
    await expectHeading(page, 'Welcome');
    expect(originOf(page)).to.equal(app.onwardOrigin);

    await logIn(page, { onward: true });
    await typePassword(page, user);
    await expectHeading(page, `Hello, ${user.email}`);
    expect(originOf(page)).to.equal(app.onwardOrigin);
  });

  it('finds the session when it asks by cross-site POST', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await signIn(page, server, user);
    await logIn(page, { by: 'post' });
    await press(page, 'Allow');
    await expectHeading(page, `Hello, ${user.email}`);
  });

  it('is reached by form_post without JavaScript', async () => {
    const [page, user] = [await newPage({ javaScriptEnabled: false }), await server.addUser()];
    await logIn(page, { response_mode: 'form_post' });
    await typePassword(page, user);
    await press(page, 'Allow');
    await press(page, 'Continue');
    await expectHeading(page, `Hello, ${user.email}`);
  });

  it('hears that the person cancelled', async () => {
    const page = await newPage();
    await logIn(page, { response_mode: 'form_post' });
    await press(page, 'Cancel');
    await expectHeading(page, 'Failed: access_denied');
  });

  it('offers a way on from Back after a sign-in', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await logIn(page);
    await typePassword(page, user);
    await press(page, 'Not now');
    await press(page, 'Allow');
    await page.goBack();
    await expectHeading(page, 'This sign-in is over');
    await press(page, 'Continue to Notes');
    await expectHeading(page, `Hello, ${user.email}`);
  });
});
