import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import { answer, confirm, newPerson, proofAskedBy, signIn, visit } from '../../support/people.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const PHONE =
  'Mozilla/5.0 (Linux; Android 14) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36';
const NEW_PASSWORD = 'walrus harbour pencil meadow';
const OFFLINE = { scope: 'openid email offline_access' };

onEachBackend("An account's sessions, apps and activity", (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('notes', { first_party: false }),
        clientNamed('cal', { client_name: 'Calendar' }),
      ],
    });
    app = await server.app();
  });
  after(() => server.stop());

  const onPhone = (person) => signIn(person, server.browser({ headers: { 'user-agent': PHONE } }));
  const isSignedIn = async (browser) => (await browser.open('/account')).title === 'Profile';
  const refreshes = async ({ refresh_token }, by = app) =>
    (await by.tryRefresh(refresh_token)).status === 200;

  async function endLink(person) {
    const { dom } = await visit(person, '/account/sessions');
    return dom.querySelector('a[href$="/end"]').getAttribute('href');
  }

  it('signs a visitor in, and then shows the page that was asked for', async () => {
    const user = await server.addUser();
    for (const [path, title] of [
      ['security', 'Security'],
      ['sessions', 'Sessions'],
      ['apps', 'Apps'],
      ['activity', 'Activity'],
      ['data', 'Your data'],
    ]) {
      const page = await server.browser().open(`/account/${path}`);
      expect([page.title, (await answer(user, page)).title]).to.eql(['Sign in', title]);
    }
  });

  it('lists devices, and ends one together with its tokens', async () => {
    const person = await newPerson(server);
    const phone = await onPhone(person);
    const tokens = await app.signIn(phone);
    const { text } = await visit(person, '/account/sessions');
    expect(text).to.include('Firefox on Linux This device').and.include('Chrome on Android');

    const after = await confirm(person, await endLink(person));
    expect(after.text).to.include('That device is signed out.').and.not.include('Android');
    expect([await isSignedIn(phone), await refreshes(tokens)]).to.eql([false, false]);
  });

  it("lets nobody end another account's session by its id", async () => {
    const [ada, grace] = [await newPerson(server), await newPerson(server)];
    const phone = await onPhone(ada);
    const { form_token } = (await visit(grace, '/account')).form().fields;
    const body = new URLSearchParams({ form_token });
    const page = await grace.browser.open(await endLink(ada), { method: 'POST', body });
    expect([page.status, await isSignedIn(phone)]).to.eql([404, true]);
  });

  it('signs out everywhere: this device, the others, and offline tokens', async () => {
    const person = await newPerson(server);
    const [phone, here] = [await onPhone(person), person.browser.copy()];
    const tokens = await app.signIn(phone, undefined, OFFLINE);
    expect((await confirm(person, '/account/sessions/end-all')).title).to.equal(
      'You are signed out',
    );
    expect([await isSignedIn(here), await isSignedIn(phone)]).to.eql([false, false]);
    expect(await refreshes(tokens)).to.equal(false);
    expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
  });

  for (const others of [false, true]) {
    it(`changes the password and, as chosen, ${others ? 'keeps' : 'ends'} other sessions`, async () => {
      const person = await newPerson(server);
      const phone = await onPhone(person);
      const page = await visit(person, '/account/password');
      await page.submit({ password: NEW_PASSWORD, ...(others && { sign_out_others: undefined }) });
      expect([await isSignedIn(person.browser), await isSignedIn(phone)]).to.eql([true, others]);
      expect(proofAskedBy(await phone.open('/account/password'))).to.be.a('string');

      await answer(person, await server.browser().open('/account'));
      expect(await server.lastReason('auth.login.failed')).to.equal('wrong_password');
      expect(await isSignedIn(await signIn({ ...person, password: NEW_PASSWORD }))).to.equal(true);
    });
  }

  it('keeps the old password when the new one is refused', async () => {
    const person = await newPerson(server);
    const page = await (await visit(person, '/account/password')).submit({ password: 'too short' });
    expect(page.error).to.include('at least 15 characters');
    expect(await isSignedIn(await signIn(person))).to.equal(true);
  });

  it('returns to the account when a step-up is cancelled', async () => {
    const person = await newPerson(server);
    server.clock.advance(5 * MINUTE);
    const page = await person.browser.open('/account/close');
    expect((await page.press('Cancel')).title).to.equal('Profile');
  });

  it("lists connected apps, and withdraws one's access without touching another's", async () => {
    const [person, notes] = [await newPerson(server), await server.app('notes')];
    const kept = await app.signIn(person.browser);
    const withdrawn = await notes.signIn(person.browser, undefined, OFFLINE);
    const page = await visit(person, '/account/apps');
    expect(page.text)
      .to.include('wiki Provided by your organisation')
      .and.include('notes Allowed on');
    expect(page.text).to.include('Keep its access while you are signed out');

    expect((await (await page.follow('Withdraw notes')).submit()).text).not.to.include('notes');
    expect([await refreshes(withdrawn, notes), await refreshes(kept)]).to.eql([false, true]);
    expect((await notes.start(person.browser)).page.title).to.equal('Allow notes?');
  });

  it("tells the owner's own activity in plain words, newest first", async () => {
    const person = await newPerson(server, { totp: true });
    await newPerson(server, { passkey: true });
    await answer(
      { ...person, password: 'not the password' },
      await server.browser().open('/account'),
    );
    const { dom } = await visit(person, '/account/activity');
    const lines = dom.querySelectorAll('li.row p:first-child').map((p) => p.textContent.trim());
    expect(lines).to.eql([
      'A sign-in with a password failed Worth a look',
      'You confirmed that it was you',
      'New recovery codes were made',
      'An authenticator app was set up',
      'Signed in with your password',
      'Your account was imported',
    ]);
  });

  it('calls an app by its name in the activity', async () => {
    const person = { ...(await server.addUser()), server, browser: server.browser() };
    await (await server.app('cal')).signIn(person.browser, person);
    expect((await visit(person, '/account/activity')).text).to.include('· Calendar ·');
  });
});
