import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  addPasskey,
  answer,
  confirm,
  credentialsOf,
  newAuthenticator,
  newPasskeyPerson,
  newPerson,
  signInWithPasskey,
  turnOnTwoStep,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const random = () => randomBytes(32).toString('base64url');

/** What both ceremonies must refuse: what is wrong, how the response is spoilt, and the reason. */
const SPOILT = [
  ['a challenge that was never issued', { challenge: random() }, 'challenge_unknown_or_expired'],
  ['another origin', { origin: 'https://login.example' }, 'wrong_origin'],
  ['another port of the same host', { origin: 'http://localhost:1' }, 'wrong_origin'],
  ['another RP ID', { rpId: 'login.example' }, 'wrong_rp_id'],
  ['a cross-origin frame', { crossOrigin: true }, 'cross_origin'],
  ['no user presence', { flags: { up: false } }, 'no_user_presence'],
  ['a backup of an ineligible key', { flags: { bs: true } }, 'backed_up_but_not_eligible'],
];

onEachBackend('Passkey refusals', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend);
  });
  after(() => server.stop());

  describe('at sign-in', () => {
    let ada;
    let browser;
    let page;
    before(async () => {
      ada = await newPerson(server, { passkey: true });
    });
    beforeEach(async () => {
      browser = server.browser();
      page = await browser.open('/account');
    });

    /** The attempt fails for this reason, which the page keeps to itself while offering a retry. */
    async function expectRefusal(attempt, reason) {
      const { result: reply, events } = await recording(server, attempt);
      const added = events.filter(({ event_type }) => event_type === 'auth.login.failed');
      expect(added.map((event) => [event.method, event.reason])).to.eql([['passkey', reason]]);
      expect(reply.status).to.equal(400);
      expect(reply.error).to.match(/^That passkey/);
      expect(reply.html).not.to.include(reason);
      expect(reply.dom.querySelector('form[data-passkey]')).not.to.equal(null);
      expect(await browser.sessionCookie()).to.equal(undefined);
    }

    for (const [what, overrides, reason] of [
      ...SPOILT,
      ['a registration passed off as an assertion', { type: 'webauthn.create' }, 'wrong_type'],
      ['a signature by another key', { signature: 'forged' }, 'bad_signature'],
      ['a credential that nobody registered', { credentialId: random() }, 'credential_unknown'],
      ['the user handle of another account', { userHandle: random() }, 'wrong_user_handle'],
      ['no user handle, when no account was named', { userHandle: null }, 'no_user_handle'],
    ]) {
      it(`refuses ${what}`, () =>
        expectRefusal(() => page.usePasskey(ada.passkey, overrides), reason));
    }

    it('refuses a challenge that has been answered, even with a new signature', async () => {
      const thief = browser.copy();
      const { options, answer: send } = await page.passkeyForm();
      const { action, fields } = page.form('Sign in with a passkey');
      expect((await send(ada.passkey.get(options))).title).to.equal('Profile');

      browser = thief;
      const body = new URLSearchParams({ ...fields, response: ada.passkey.get(options) });
      await expectRefusal(() => thief.open(action, { method: 'POST', body }), 'challenge_replayed');
    });

    it('keeps a challenge for five minutes, and no longer', async () => {
      const [late, inTime] = [await page.passkeyForm(), await server.browser().open('/account')];
      const { options, answer: send } = await inTime.passkeyForm();
      server.clock.advance(4 * MINUTE);
      expect((await send(ada.passkey.get(options))).title).to.equal('Profile');
      server.clock.advance(MINUTE);
      await expectRefusal(
        () => late.answer(ada.passkey.get(late.options)),
        'challenge_unknown_or_expired',
      );
    });

    for (const [ceremony, open] of [
      ['another tab', () => browser.open('/account')],
      ['a registration', () => visit(ada, '/account/passkeys/add')],
    ]) {
      it(`refuses the challenge of ${ceremony}`, async () => {
        const { challenge } = (await (await open()).passkeyForm()).options;
        await expectRefusal(
          () => page.usePasskey(ada.passkey, { challenge }),
          'challenge_of_another_ceremony',
        );
      });
    }

    for (const [action, reason] of [
      ['revoke', 'credential_revoked'],
      ['suspend', 'credential_suspended'],
      ['report-stolen', 'credential_compromised'],
    ]) {
      it(`refuses a credential after its owner's "${action}"`, async () => {
        const owner = await newPerson(server, { passkey: true });
        const spare = await addPasskey(owner);
        const [, { id }] = await credentialsOf(owner, 'passkey');
        await confirm(owner, `/account/credentials/${id}/${action}`);
        await expectRefusal(() => page.usePasskey(spare), reason);
      });
    }

    it("refuses another person's credential as a second factor", async () => {
      const victim = await newPerson(server, { passkey: true });
      await turnOnTwoStep(victim);
      const second = await answer(victim, page);
      const credentialId = ada.passkey.credentials[0].id;
      await expectRefusal(
        () => second.usePasskey(ada.passkey, { credentialId }),
        'credential_of_another_account',
      );
    });

    it('refuses a missing verification where no password could make up for it', async () => {
      const person = await newPasskeyPerson(server);
      const app = await server.app();
      const { page: first } = await app.start(browser, { acr_values: 'phr' });
      const unverified = { flags: { uv: false } };
      const again = await first.usePasskey(person.passkey, unverified);
      expect((await again.passkeyForm()).options.userVerification).to.equal('required');
      await expectRefusal(
        () => again.usePasskey(person.passkey, unverified),
        'no_user_verification',
      );
    });

    it('leaves the passkey working after all of that', async () => {
      expect(await (await signInWithPasskey(ada)).sessionCookie()).to.be.a('string');
    });
  });

  describe('at registration', () => {
    let grace;
    before(async () => {
      grace = await newPerson(server);
    });

    async function expectRefusal(overrides, reason) {
      const page = await visit(grace, '/account/passkeys/add');
      const { result: reply, reasons } = await recording(server, () =>
        page.usePasskey(newAuthenticator(server), overrides),
      );
      expect(reasons('auth.credential.enrolment_failed')).to.eql([reason]);
      expect(reply).to.include({ status: 400, title: 'Add a passkey' });
      expect(await credentialsOf(grace, 'passkey')).to.eql([]);
    }

    for (const [what, overrides, reason] of SPOILT) {
      it(`refuses ${what}`, () => expectRefusal(overrides, reason));
    }

    it('refuses the challenge of a sign-in', async () => {
      const { options } = await (await server.browser().open('/account')).passkeyForm();
      await expectRefusal({ challenge: options.challenge }, 'challenge_of_another_ceremony');
    });

    it('refuses a credential id that another account holds', async () => {
      const holder = await newPerson(server, { passkey: true });
      const credentialId = holder.passkey.credentials[0].id;
      await expectRefusal({ credentialId }, 'duplicate_registration');
      expect(await (await signInWithPasskey(holder)).sessionCookie()).to.be.a('string');
    });

    it('registers one key with a challenge, and excludes that key afterwards', async () => {
      const person = await newPerson(server);
      const page = await visit(person, '/account/passkeys/add');
      const { options, answer: send } = await page.passkeyForm();
      const key = newAuthenticator(server);
      await send(key.create(options));
      await send(newAuthenticator(server).create(options));
      expect(await server.lastReason('auth.credential.enrolment_failed')).to.equal(
        'challenge_replayed',
      );
      const { excludeCredentials } = (await page.passkeyForm()).options;
      expect(excludeCredentials.map(({ id }) => id)).to.eql([key.credentials[0].id]);
    });
  });
});
