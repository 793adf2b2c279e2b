import { expect } from 'chai';
import { HOUR } from '../../../src/domain/time.ts';
import {
  addTotp,
  answer,
  credentialsOf,
  newPerson,
  nextTotpCode,
  recoveryCodesOn,
  TOTP_STEP,
  totpCode,
  totpSeedOn,
  visit,
  wrongTotpCode,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('An authenticator app', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, { branding: { name: 'Example Works' } });
    app = await server.app();
  });
  after(() => server.stop());

  const codePage = async (person) => answer(person, await server.browser().open('/account'));

  /** Moves on by whole steps, to the start of one, so that none ends in the middle of a test. */
  const skipSteps = (steps) =>
    server.clock.advance(steps * TOTP_STEP - (server.clock.now() % TOTP_STEP));

  async function refusalOf(page, code) {
    const { result, reasons } = await recording(server, () => page.submit({ code }));
    expect(result.error).to.match(/^That code did not work/);
    return [...reasons('auth.mfa.failed'), ...reasons('auth.credential.enrolment_failed')].join();
  }

  describe('being set up', () => {
    it('shows a QR code, a key of 160 bits to type, and a URI with spaces as %20', async () => {
      const person = await newPerson(server);
      const page = await visit(person, '/account/totp');
      const seed = totpSeedOn(page);
      expect(seed).to.match(/^[A-Z2-7]{32}$/);
      expect(page.dom.querySelector('img.qr').getAttribute('src')).to.match(/^data:image\/svg/);
      const uri = page.dom.querySelector('a[href^=otpauth]').getAttribute('href');
      expect(uri).to.match(/^otpauth:\/\/totp\/Example%20Works:/);
      expect(uri).to.include('issuer=Example%20Works').and.not.include('+');
      expect(new URL(uri).searchParams.get('secret')).to.equal(seed);
    });

    it('changes nothing when it is abandoned, with or without an earlier app', async () => {
      for (const totp of [false, true]) {
        const person = await newPerson(server, { totp });
        const before = await server.account(person);
        const page = await visit(person, '/account/totp');
        const code = wrongTotpCode({ server, totpSeed: totpSeedOn(page) });
        expect(await refusalOf(page, code)).to.equal('totp_mismatch');
        expect(await server.account(person)).to.eql(before);
      }
    });

    it('keeps the scanned key after a wrong code, and is active after a right one', async () => {
      const person = await newPerson(server);
      const page = await visit(person, '/account/totp');
      person.totpSeed = totpSeedOn(page);
      const again = await page.submit({ code: wrongTotpCode(person) });
      expect(totpSeedOn(again)).to.equal(person.totpSeed);
      expect(recoveryCodesOn(await again.submit({ code: totpCode(person) }))).to.have.length(10);
      expect(JSON.stringify(await server.account(person))).not.to.include(person.totpSeed);
      expect((await codePage(person)).title).to.equal('Enter your code');
    });

    it('refuses a set-up that was begun for another account, or over an hour ago', async () => {
      const [ada, grace] = [await newPerson(server), await newPerson(server)];
      const begun = await visit(ada, '/account/totp');
      const { pending } = begun.form().fields;
      for (const [person, delay] of [
        [grace, 0],
        [ada, HOUR],
      ]) {
        server.clock.advance(delay);
        const page = await visit(person, '/account/totp');
        const code = totpCode({ server, totpSeed: totpSeedOn(begun) });
        const { reasons } = await recording(server, () => page.submit({ pending, code }));
        expect(reasons('auth.credential.enrolment_failed')).to.eql(['totp_setup_expired']);
      }
    });

    it('replaces the earlier app, whose codes stop working', async () => {
      const person = await newPerson(server, { totp: true });
      const earlier = { ...person };
      await addTotp(person);
      expect(await refusalOf(await codePage(person), nextTotpCode(earlier))).to.equal(
        'totp_mismatch',
      );
      const [old, current] = await credentialsOf(person, 'totp');
      expect([old.state, old.seed, current.state]).to.eql(['REVOKED', undefined, 'ACTIVE']);
    });
  });

  describe('at sign-in', () => {
    it('earns aal2 after the password, however the code is spaced', async () => {
      const person = await newPerson(server, { totp: true });
      const { page, finish } = await app.start(server.browser());
      const second = await answer(person, page);
      const code = nextTotpCode(person).replace(/^.../, ' $& ');
      const { acr, amr } = (await finish(await second.submit({ code }))).claims();
      expect(acr).to.equal('aal2');
      expect(amr).to.have.members(['pwd', 'otp', 'mfa']);
    });

    it('allows one step of drift, and no more', async () => {
      const person = await newPerson(server, { totp: true });
      skipSteps(5);
      const page = await codePage(person);
      expect(await refusalOf(page, totpCode(person, -2))).to.equal('totp_mismatch');
      expect(await refusalOf(page, totpCode(person, 2))).to.equal('totp_mismatch');
      expect((await page.submit({ code: totpCode(person, -1) })).title).to.equal('Profile');
      const next = await codePage(person);
      expect((await next.submit({ code: totpCode(person, 1) })).title).to.equal('Profile');
    });

    it('refuses the code that finished the set-up', async () => {
      skipSteps(1);
      const person = await newPerson(server, { totp: true });
      expect(await refusalOf(await codePage(person), totpCode(person))).to.equal('totp_replayed');
    });

    it('refuses an accepted step, and every earlier one, in sign-in and step-up', async () => {
      const person = await newPerson(server, { totp: true });
      skipSteps(2 * 120);
      await (await codePage(person)).submit({ code: totpCode(person, 1) });
      const { page: stepUp } = await app.start(person.browser, { acr_values: 'aal2' });
      for (const page of [await codePage(person), stepUp]) {
        for (const steps of [1, 0, -1]) {
          expect(await refusalOf(page, totpCode(person, steps))).to.equal('totp_replayed');
        }
      }
    });

    it('checks no code before the password', async () => {
      const person = await newPerson(server, { totp: true });
      const browser = server.browser();
      const page = await browser.open('/account');
      const { form_token } = page.form().fields;
      const body = new URLSearchParams({ form_token, code: nextTotpCode(person) });
      const { result, events } = await recording(server, () =>
        browser.open(`${page.url}/step/totp`, { method: 'POST', body }),
      );
      expect([result.title, events]).to.eql(['Sign in', []]);
    });
  });
});
