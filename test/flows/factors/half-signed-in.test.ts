import { expect } from 'chai';
import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  answer,
  confirm,
  newAuthenticator,
  newPerson,
  nextTotpCode,
  openSignUpLink,
  totpCode,
  totpSeedOn,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

const SEED = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';

onEachBackend('A sign-in that lacks a factor', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, { groups: [{ name: 'staff', minimum_acr: 'aal2' }] });
    app = await server.app();
  });
  after(() => server.stop());

  describe('after the password alone', () => {
    let person;
    let browser;
    let page;
    beforeEach(async () => {
      person = await newPerson(server, { totp: true });
      browser = server.browser();
      page = await answer(person, (await app.start(browser)).page);
    });

    const post = (step, fields = {}) => {
      const body = new URLSearchParams({ form_token: page.form().fields.form_token, ...fields });
      return browser.open(`${page.url}${step}`, { method: 'POST', body });
    };

    it('has no session, opens no account page and gets no silent code', async () => {
      expect(page.title).to.equal('Enter your code');
      expect(await browser.sessionCookie()).to.equal(undefined);
      expect((await browser.open('/account')).title).to.equal('Sign in');
      const silent = (await app.start(browser, { prompt: 'none' })).page;
      expect(silent.query).to.include({ error: 'login_required' }).and.not.have.property('code');
    });

    it('cannot resume the request, skip ahead or consent its way past the code', async () => {
      const resume = (await browser.jar.serialize()).cookies.find(({ key }) => /resume$/.test(key));
      for (const attempt of [
        () => browser.open(`${page.url}?continue`),
        () => browser.open(`${page.url}/consent`),
        () => post('/skip'),
        () => browser.open(resume.path),
      ]) {
        expect((await attempt()).query).not.to.have.property('code');
      }
      expect(await browser.sessionCookie()).to.equal(undefined);
    });

    it('cannot add a factor of its own in place of the code', async () => {
      const before = await server.account(person);
      const setup = await visit(person, '/account/totp');
      const code = totpCode({ server, totpSeed: totpSeedOn(setup) });
      const { events } = await recording(server, async () => {
        await post('/step/send-code');
        await post('/step/add-totp', { pending: setup.form().fields.pending, code });
      });
      expect(events).to.eql([]);
      expect((await post('/step/add-passkey/options')).status).to.equal(403);
      expect(await server.account(person)).to.eql(before);
    });

    it("does not lend its password to another account's code", async () => {
      const other = await newPerson(server, { totp: true });
      const { reasons } = await recording(server, () => page.submit({ code: nextTotpCode(other) }));
      expect(reasons('auth.mfa.failed')).to.eql(['totp_mismatch']);
    });

    for (const [what, happen] of [
      ['fifteen minutes have passed', () => server.clock.advance(15 * MINUTE)],
      ['the owner has signed out everywhere', () => confirm(person, '/account/sessions/end-all')],
      [
        'the password has been changed',
        async () =>
          (await visit(person, '/account/password')).submit({
            password: 'walrus harbour pencil meadow',
            sign_out_others: undefined,
          }),
      ],
    ]) {
      it(`starts over once ${what}`, async () => {
        await happen();
        expect((await page.submit({ code: nextTotpCode(person) })).title).to.equal('Sign in');
        expect(await browser.sessionCookie()).to.equal(undefined);
      });
    }
  });

  describe('through a mailed link', () => {
    it("opens no session for an invitee before the group's second factor", async () => {
      const invitee = { email: 'ada@example.com', groups: ['staff'] };
      const { value } = await inviteUser(server.services, OPERATOR, invitee);
      const browser = server.browser();
      const enrol = await (await browser.open(value.url)).submit({ password: PASSWORD });
      expect(enrol.title).to.equal('Add a second step');
      expect(await browser.sessionCookie()).to.equal(undefined);

      const setup = await enrol.follow('Use an authenticator app');
      await setup.submit({ code: totpCode({ server, totpSeed: totpSeedOn(setup) }) });
      expect((await app.signIn(browser)).claims().acr).to.equal('aal2');
    });

    async function joinAsImported() {
      const { email } = await server.addUser({ passwordHash: undefined, totpSeed: SEED });
      const browser = server.browser();
      return { browser, join: await openSignUpLink(server, browser, email) };
    }

    it('asks an account that was imported with only a TOTP for its code, and gives no others', async () => {
      const { browser, join } = await joinAsImported();
      const page = await join.submit({ password: PASSWORD });
      expect(page.title).to.equal('Enter your code');
      expect(await browser.sessionCookie()).to.equal(undefined);
      expect((await answer({ server, totpSeed: SEED }, page)).title).to.equal('Profile');
    });

    it('does not let the mailbox alone put a passkey in the place of that code', async () => {
      const { browser, join } = await joinAsImported();
      const body = new URLSearchParams({ form_token: join.form().fields.form_token });
      const options = await browser.send(`${join.url}/passkey/options`, { method: 'POST', body });
      if (options.status === 200) {
        body.set('response', newAuthenticator(server).create(options.html));
        await browser.open(`${join.url}/passkey`, { method: 'POST', body });
      }
      expect(await browser.sessionCookie()).to.equal(undefined);
    });
  });
});
