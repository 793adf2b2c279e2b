import { expect } from 'chai';
import { HOUR, MINUTE } from '../../../src/domain/time.ts';
import { signedIn, silently, typePassword } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Prompts and hints', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('bank', { default_max_age: 300 }),
        clientNamed('notes', { first_party: false }),
      ],
    });
  });
  after(() => server.stop());

  const usernameOn = (page) => page.form().fields.username;

  it('answers prompt=none with a code or an error, and never with a page', async () => {
    const { app, browser } = await signedIn(server);
    expect(await silently(app, browser)).to.equal('code');
    expect(await silently(app, server.browser())).to.equal('login_required');
    expect(await silently(await server.app('notes'), browser)).to.equal('consent_required');
    expect(await silently(app, browser, { prompt: 'none login' })).to.equal('invalid_request');
  });

  for (const parameters of [{ prompt: 'login' }, { max_age: '0' }, { max_age: '60' }]) {
    const named = new URLSearchParams(parameters);

    it(`asks again for ${named}, and moves auth_time and the cookie`, async () => {
      const { app, browser, user, tokens } = await signedIn(server);
      const before = browser.copy();
      server.clock.advance(2 * MINUTE);
      const { page, finish } = await app.start(browser, parameters);
      expect(usernameOn(page)).to.equal(user.email);
      const again = await finish(await typePassword(page, user));
      expect(again.claims().auth_time).to.be.at.least(tokens.claims().auth_time + 120);
      expect(await silently(app, before)).to.equal('login_required');
      expect(await silently(app, browser)).to.equal('code');
    });

    it(`cannot be talked out of ${named} by resuming or skipping`, async () => {
      const { app, browser } = await signedIn(server);
      server.clock.advance(2 * MINUTE);
      const { page } = await app.start(browser, parameters);
      const resumed = await browser.open(page.url.replace('/interaction/', '/authorize/'));
      expect(resumed.title).to.equal('Sign in');
      const body = new URLSearchParams({ form_token: resumed.form().fields.form_token });
      const skipped = await browser.open(`${resumed.url}/skip`, { method: 'POST', body });
      expect(skipped.title).to.equal('Sign in');
    });
  }

  it('measures max_age from the sign-in, and not from the latest visit', async () => {
    const { app, browser } = await signedIn(server);
    server.clock.advance(4 * MINUTE);
    expect(await silently(app, browser, { max_age: '300' })).to.equal('code');
    server.clock.advance(2 * MINUTE);
    expect(await silently(app, browser, { max_age: '300' })).to.equal('login_required');
  });

  it("applies a client's default_max_age when the request has none", async () => {
    const { app, browser } = await signedIn(server, { client: 'bank' });
    server.clock.advance(6 * MINUTE);
    expect(await silently(app, browser)).to.equal('login_required');
    expect(await silently(app, browser, { max_age: '3600' })).to.equal('code');
  });

  it('keeps auth_time through single sign-on, consent and refresh', async () => {
    const { app, browser, tokens } = await signedIn(server);
    const notes = await server.app('notes');
    for (const later of [
      () => app.signIn(browser),
      () => notes.signIn(browser),
      () => notes.signIn(browser, undefined, { prompt: 'consent' }),
      () => app.refresh(tokens.refresh_token),
    ]) {
      server.clock.advance(HOUR);
      expect((await later()).claims().auth_time).to.equal(tokens.claims().auth_time);
    }
  });

  it('keeps the auth_time of earlier tokens when the person signs in again', async () => {
    const { app, browser, user, tokens } = await signedIn(server);
    server.clock.advance(HOUR);
    await app.signIn(browser, user, { prompt: 'login' });
    const refreshed = await app.refresh(tokens.refresh_token);
    expect(refreshed.claims().auth_time).to.equal(tokens.claims().auth_time);
  });

  it('asks once for each of prompt=login and consent, however slow the person is', async () => {
    const { app, browser, user } = await signedIn(server, { client: 'notes' });
    const { page, finish } = await app.start(browser, { prompt: 'login consent', max_age: '1' });
    const consent = await typePassword(page, user);
    expect(consent.title).to.equal('Allow notes?');
    server.clock.advance(MINUTE);
    expect((await finish(await consent.submit())).claims().sub).to.equal(user.id);
  });

  it('fills in login_hint, and lets anybody sign in', async () => {
    const [app, user] = [await server.app(), await server.addUser()];
    const { page, finish } = await app.start(server.browser(), { login_hint: 'ada@example.com' });
    expect(usernameOn(page)).to.equal('ada@example.com');
    expect((await finish(await typePassword(page, user))).claims().sub).to.equal(user.id);
  });

  describe('that name an account', () => {
    const HINTS = {
      id_token_hint: ({ tokens }) => ({ id_token_hint: tokens.id_token }),
      'a sub claim': ({ user }) => ({
        claims: JSON.stringify({ id_token: { sub: { value: user.id } } }),
      }),
    };

    for (const [name, naming] of Object.entries(HINTS)) {
      it(`answers ${name} silently only for that account`, async () => {
        const [named, other] = [await signedIn(server), await signedIn(server)];
        expect(await silently(named.app, named.browser, naming(named))).to.equal('code');
        expect(await silently(named.app, other.browser, naming(named))).to.equal('login_required');
      });

      it(`lets the account that ${name} names take over the browser`, async () => {
        const [named, other] = [await signedIn(server), await signedIn(server)];
        const tokens = await named.app.signIn(other.browser, named.user, naming(named));
        expect(tokens.claims().sub).to.equal(named.user.id);
      });

      it(`gives no code when somebody else answers ${name}`, async () => {
        const [named, other] = [await signedIn(server), await server.addUser()];
        const { page } = await named.app.start(server.browser(), naming(named));
        const { query } = await typePassword(page, other);
        expect(query.error).to.equal('login_required');
        expect(query.error_description).to.include('another account');
      });
    }

    it("refuses an id_token_hint that is altered, or another client's", async () => {
      const { app, browser, tokens } = await signedIn(server);
      const other = await signedIn(server, { client: 'bank' });
      const altered = tokens.id_token.replace(/[^.]+$/, other.tokens.id_token.split('.')[2]);
      for (const id_token_hint of [altered, other.tokens.id_token]) {
        const { query } = (await app.start(browser, { id_token_hint })).page;
        expect(query.error_description).to.equal('could not validate id_token_hint');
      }
    });
  });
});
