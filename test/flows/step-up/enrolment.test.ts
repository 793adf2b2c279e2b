import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  addAddress,
  answer,
  credentialsOf,
  keepCodes,
  newAuthenticator,
  newPerson,
  proofAskedBy,
  signIn,
  totpCode,
  totpSeedOn,
  visit,
} from '../../support/people.ts';
import { recording, recordingMail } from '../../support/recording.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const UNMET = 'unmet_authentication_requirements';

onEachBackend('Enrolling on the spot', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('bank', { allow_enrolment: false })],
    });
    app = await server.app();
  });
  after(() => server.stop());

  async function askForCode(person, acr_values) {
    const { page, finish } = await app.start(person.browser, { acr_values });
    const { result, mail } = await recordingMail(server, () => page.press('Email me a code'));
    return { page: result, finish, mail, code: mail[0].code };
  }

  async function reachEnrolment(person, acr_values) {
    const { page, finish, code } = await askForCode(person, acr_values);
    return { page: await page.submit({ code }), finish };
  }

  async function refusalOf(page, code) {
    return (await recording(server, () => page.submit({ code }))).reasons('auth.mfa.failed').join();
  }

  /** Posts to a step of the page's flow, whether or not the page offers it. */
  function post({ browser }, page, step, fields = {}) {
    const body = new URLSearchParams({ form_token: page.form().fields.form_token, ...fields });
    return browser.open(`${page.url}/step/${step}`, { method: 'POST', body });
  }

  it('adds a TOTP for aal2 after a mailed code, with recovery codes and a notice', async () => {
    const person = await newPerson(server);
    const { page, finish } = await reachEnrolment(person, 'aal2');
    const setup = await page.follow('Use an authenticator app');
    person.totpSeed = totpSeedOn(setup);
    const { result, mail } = await recordingMail(server, () =>
      setup.submit({ code: totpCode(person) }),
    );
    expect(mail.map(({ subject }) => subject)).to.eql([
      'Gatehouse: An authenticator app was set up',
    ]);
    const { acr, amr } = (await finish(await keepCodes(person, result))).claims();
    expect(acr).to.equal('aal2');
    expect(amr).to.have.members(['pwd', 'otp', 'mfa']);
    expect(person.recoveryCodes).to.have.length(10);
  });

  it('adds a passkey for phr, and takes no TOTP in its place', async () => {
    const person = await newPerson(server);
    const { page, finish } = await reachEnrolment(person, 'phr');
    expect(page.text).not.to.include('authenticator app');
    const setup = await visit(person, '/account/totp');
    const code = totpCode({ server, totpSeed: totpSeedOn(setup) });
    const { reasons } = await recording(server, () =>
      post(person, page, 'add-totp', { pending: setup.form().fields.pending, code }),
    );
    expect(reasons('auth.credential.enrolment_failed')).to.eql(['factor_below_needed_level']);
    const landing = await page.usePasskey(newAuthenticator(server));
    expect((await finish(landing)).claims().acr).to.equal('phr');
  });

  it('needs presence, even from a response that says it was made unseen', async () => {
    const { page } = await reachEnrolment(await newPerson(server), 'phr');
    const { reasons } = await recording(server, () =>
      page.usePasskey(newAuthenticator(server), { flags: { up: false } }, { automatic: 'yes' }),
    );
    expect(reasons('auth.credential.enrolment_failed')).to.eql(['no_user_presence']);
  });

  it('mails the code to every verified address, and to no other', async () => {
    const person = await newPerson(server);
    await addAddress(person, 'second@example.com');
    await (await visit(person, '/account/addresses/add')).submit({ email: 'third@example.com' });
    const { mail } = await askForCode(person, 'aal2');
    expect(mail.map(({ to }) => to)).to.have.members([person.email, 'second@example.com']);
  });

  it('raises no level for the mailed code itself', async () => {
    const person = await newPerson(server);
    expect((await reachEnrolment(person, 'aal2')).page.title).to.equal('Add a second step');
    expect((await app.signIn(person.browser)).claims()).to.deep.include({
      acr: 'aal1',
      amr: ['pwd'],
    });
  });

  it('adds nothing before the mailed code', async () => {
    const person = await newPerson(server);
    const { page } = await askForCode(person, 'aal2');
    const setup = await visit(person, '/account/totp');
    const code = totpCode({ server, totpSeed: totpSeedOn(setup) });
    const reply = await post(person, page, 'add-totp', {
      ...setup.form().fields,
      ...page.form().fields,
      code,
    });
    expect(reply.title).to.equal('Check your email');
    expect((await post(person, page, 'add-passkey/options')).status).to.equal(403);
    expect(await credentialsOf(person, 'totp')).to.eql([]);
  });

  it('refuses the code of another tab, and one that a newer has replaced', async () => {
    const person = await newPerson(server);
    const [one, other] = [await askForCode(person, 'aal2'), await askForCode(person, 'aal2')];
    expect(await refusalOf(one.page, other.code)).to.equal('mailed_code_mismatch');
    const { mail } = await recordingMail(server, () => one.page.press('Send a new code'));
    expect(await refusalOf(one.page, one.code)).to.equal('mailed_code_mismatch');
    expect((await one.page.submit({ code: mail[0].code })).title).to.equal('Add a second step');
  });

  it('refuses a code after fifteen minutes', async () => {
    const person = await newPerson(server);
    const { page, code } = await askForCode(person, 'aal2');
    server.clock.advance(15 * MINUTE);
    await answer(person, await page.submit({ code }));
    expect(await refusalOf(page, code)).to.equal('mailed_code_expired');
  });

  it('slows down guesses at the code', async () => {
    const { page, code } = await askForCode(await newPerson(server), 'aal2');
    for (let guess = 0; guess < 10; guess++) {
      expect(await refusalOf(page, `0000000${guess}`)).to.equal('mailed_code_mismatch');
    }
    expect((await page.submit({ code })).status).to.equal(429);
  });

  it('asks again for a proof that has gone stale, and then carries on', async () => {
    const person = await newPerson(server);
    const { page } = await reachEnrolment(person, 'phr');
    const { options, answer: send } = await page.passkeyForm();
    server.clock.advance(5 * MINUTE);
    const stale = await send(newAuthenticator(server).create(options));
    expect(proofAskedBy(stale)).to.equal('password');
    expect(await credentialsOf(person, 'passkey')).to.eql([]);
    expect((await answer(person, stale)).title).to.equal('Add a passkey');
  });

  describe('is not offered', () => {
    const errorFor = async (asker, browser, acr_values) =>
      (await asker.start(browser, { acr_values })).page.query.error;

    it('where the client forbids it', async () => {
      const { browser } = await newPerson(server);
      expect(await errorFor(await server.app('bank'), browser, 'aal2')).to.equal(UNMET);
    });

    it('to an account with no verified address', async () => {
      const { browser } = await newPerson(server, { emailVerified: false });
      expect(await errorFor(app, browser, 'aal2')).to.equal(UNMET);
    });

    it('to an account that holds a credential for the level', async () => {
      const person = await newPerson(server, { passkey: true });
      person.browser = await signIn(person);
      const { page } = await app.start(person.browser, { acr_values: 'phr' });
      const { result, mail } = await recordingMail(server, () => post(person, page, 'send-code'));
      expect([proofAskedBy(result), mail]).to.eql(['passkey', []]);
    });

    it('even when that credential has been blocked', async () => {
      const person = await newPerson(server, { passkey: true });
      for (const counter of [9, 1]) {
        await (await server.browser().open('/account')).usePasskey(person.passkey, { counter });
      }
      expect(await errorFor(app, await signIn(person), 'phr')).to.equal(UNMET);
    });
  });
});
