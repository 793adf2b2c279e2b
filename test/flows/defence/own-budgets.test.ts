import { expect } from 'chai';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import { deviceCookieOf, openSignInLink, sameDevice } from '../../support/defence.ts';
import { answer, confirm, newPerson, prove, signIn, wrongTotpCode } from '../../support/people.ts';
import { recordingMail } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const ONE_TRY = { free: 1, first_wait: '1h' };

onEachBackend("While a stranger's guesses hold an account up", (backend) => {
  let server;
  before(async () => {
    const limits = {
      password_by_identifier: ONE_TRY,
      password_by_device: ONE_TRY,
      password_by_link: ONE_TRY,
      code_by_account: ONE_TRY,
    };
    server = await startServer(backend, { limits });
  });
  after(() => server.stop());

  const signInPage = (browser = server.browser()) => browser.open('/account');
  const guess = ({ email }, page) => page.submit({ username: email, password: 'a wrong guess' });
  const statusOn = async (person, browser) =>
    (await answer(person, await signInPage(browser))).status;

  async function heldUp(fields = {}) {
    const person = await newPerson(server, fields);
    await guess(person, await signInPage());
    expect(await statusOn(person, server.browser())).to.equal(429);
    return person;
  }

  it('its known device gets in, which clears nothing, and has a limit of its own', async () => {
    const person = await heldUp();
    expect(await statusOn(person, await sameDevice(person))).to.equal(200);
    expect(await statusOn(person, server.browser())).to.equal(429);

    await guess(person, await signInPage(await sameDevice(person)));
    expect(await server.lastReason('auth.throttle.engaged')).to.equal('password_by_device');
    expect(await statusOn(person, await sameDevice(person))).to.equal(429);
  });

  it("another account's device cookie, or an altered one, earns nothing", async () => {
    const [person, other] = [await heldUp(), await newPerson(server)];
    expect(await statusOn(person, await sameDevice(other))).to.equal(429);
    const [name] = (await deviceCookieOf(person)).value.split('.');
    const browser = server.browser();
    await browser.jar.setCookie(`gatehouse_device=${name}.AAAA`, server.issuer);
    expect(await statusOn(person, browser)).to.equal(429);
  });

  it('a device that the owner has forgotten or signed out everywhere earns nothing', async () => {
    for (const revoke of [
      ({ id }) => `/account/devices/${id}/forget`,
      () => '/account/sessions/end-all',
    ]) {
      const person = await heldUp();
      await confirm(person, revoke((await server.account(person)).habits.devices[0]));
      expect(await statusOn(person, await sameDevice(person))).to.equal(429);
    }
  });

  it('a mailed link gives a new device a budget, once, and no session by itself', async () => {
    const [person, browser] = [await heldUp(), server.browser()];
    const app = await server.app();
    const pending = await app.start(browser);
    const held = await answer(person, pending.page);
    await (await held.follow('Get a sign-in link')).submit({ username: person.email });
    const { link } = (await server.mailTo(person.email)).at(-1);
    await server.browser().open(link);

    const page = await browser.open(link);
    expect(await browser.sessionCookie()).to.equal(undefined);
    const tokens = await pending.finish(await answer(person, page));
    expect(tokens.claims()).to.deep.include({ sub: person.id, acr: 'aal1', amr: ['pwd'] });
    expect((await server.browser().open(link)).text).to.include('has been used');
  });

  it("a link has a limit too, and gives none to another account's guesses", async () => {
    const [person, other] = [await heldUp(), await heldUp()];
    const page = await openSignInLink(person, server.browser());
    expect((await answer(other, page)).status).to.equal(429);
    await guess(person, page);
    expect(await server.lastReason('auth.throttle.engaged')).to.equal('password_by_link');
    expect((await answer(person, page)).status).to.equal(429);
  });

  it('a link that a stranger asked for, with a demand out of reach, still works', async () => {
    const [person, stranger] = [await heldUp(), server.browser()];
    const { page } = await (await server.app()).start(stranger, { acr_values: 'phrh' });
    const form = await stranger.open(`${page.url}/mail-link`);
    for (let n = 0; n < 4; n++) await form.submit({ username: person.email });

    const browser = server.browser();
    await answer(person, await openSignInLink(person, browser));
    expect(
      await server.events({ subject: person.id, type: 'auth.login.link_requested' }),
    ).to.have.length(3);
    expect((await browser.open('/account')).title).to.equal('Profile');
  });

  it('asking for a link looks the same for any address, and mails only a verified one', async () => {
    const users = [await server.addUser(), await server.addUser({ emailVerified: false })];
    const browser = server.browser();
    const form = await browser.open(`${(await signInPage(browser)).url}/mail-link`);
    const { result, mail, reasons } = await recordingMail(server, async () => {
      const pages = [];
      for (const { email } of [...users, { email: 'nobody@example.com' }])
        pages.push((await form.submit({ username: email })).html);
      return pages;
    });
    expect(new Set(result).size).to.equal(1);
    expect(mail.map(({ to }) => to)).to.eql([users[0].email]);
    expect(reasons('auth.login.link_requested')).to.eql([
      'link_sent',
      'no_verified_address',
      'no_verified_address',
    ]);
  });

  it('guessed codes warn the owner once a day, and spare the device and the link', async () => {
    const person = await newPerson(server, { totp: true });
    const guessCode = async () =>
      (await answer(person, await signInPage())).submit({ code: wrongTotpCode(person) });
    const { mail, reasons } = await recordingMail(server, async () => {
      await guessCode();
      server.clock.advance(61 * MINUTE);
      expect([(await guessCode()).status, (await guessCode()).status]).to.eql([400, 429]);
    });
    expect(reasons('auth.throttle.engaged')).to.eql(['code_by_account', 'code_by_account']);
    expect(mail).to.have.length(1);
    expect(mail[0].subject).to.include('guessing at your codes');

    const onDevice = await answer(person, await signInPage(await sameDevice(person)));
    const behindLink = await answer(person, await openSignInLink(person, server.browser()));
    for (const page of [onDevice, behindLink]) {
      expect(page.form().action).to.match(/totp$/);
      await prove(person, page);
    }
    expect(
      await server.events({ subject: person.id, type: 'auth.login.succeeded' }),
    ).to.have.length(3);
  });

  it('a device stays known for a year, and its cookie opens nothing', async () => {
    const person = await newPerson(server);
    const cookie = await deviceCookieOf(person);
    expect(cookie).to.include({ httpOnly: true, sameSite: 'lax' });
    expect(cookie.TTL()).to.be.within(364 * DAY, 366 * DAY);
    expect((await signInPage(await sameDevice(person))).title).to.equal('Sign in');

    for (const [days, notices] of [
      [364, 0],
      [365, 1],
    ]) {
      server.clock.advance(days * DAY);
      const { ofType } = await recordingMail(server, async () =>
        signIn(person, await sameDevice(person)),
      );
      expect(ofType('auth.device.new')).to.have.length(notices);
    }
  });
});
