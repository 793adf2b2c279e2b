import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  addAddress,
  addPasskey,
  addTotp,
  answer,
  confirm,
  credentialsOf,
  newAuthenticator,
  newPasskeyPerson,
  newPerson,
  proofAskedBy,
  renewRecoveryCodes,
  signIn,
  signInWithPasskey,
  totpCode,
  totpSeedOn,
  turnOnTwoStep,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

const LAST_WAY_IN = 'no way left to sign in';

onEachBackend("Managing one's factors", (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend);
  });
  after(() => server.stop());

  const pathOf = async (person, type, index = 0) =>
    `/account/credentials/${(await credentialsOf(person, type))[index].id}`;
  const act = async (person, action, type, index = 0) =>
    confirm(person, `${await pathOf(person, type, index)}/${action}`);
  const isSignedIn = async (browser) => (await browser.open('/account')).title === 'Profile';

  async function post(browser, path, fields = {}) {
    const { form_token } = (await browser.open('/account')).form().fields;
    const body = new URLSearchParams({ ...fields, form_token });
    return browser.open(path, { method: 'POST', body });
  }

  it('lets a session from before the second factor neither add nor remove one', async () => {
    const person = await newPerson(server);
    const early = await signIn(person);
    const setup = await early.open('/account/totp');
    const { options, answer: send } = await (
      await early.open('/account/passkeys/add')
    ).passkeyForm();
    await addTotp(person);
    const before = await server.account(person);

    for (const attempt of [
      () => setup.submit({ code: totpCode({ server, totpSeed: totpSeedOn(setup) }) }),
      () => send(newAuthenticator(server).create(options)),
      async () => post(early, `${await pathOf(person, 'totp')}/revoke`),
      () => post(early, '/account/recovery-codes'),
    ]) {
      expect(proofAskedBy(await attempt())).to.equal('totp');
    }
    expect((await post(early, '/account/passkeys/add/options')).status).to.equal(401);
    expect(await server.account(person)).to.eql(before);
  });

  it('takes a password and code for critical actions, but the passkey for factors', async () => {
    const person = await newPerson(server, { totp: true, passkey: true });
    const relayed = server.browser();
    const page = await answer(person, await relayed.open('/account'));
    await answer(person, await page.follow('Use your authenticator app'));

    for (const path of ['/password', '/export', '/sessions/end-all']) {
      expect((await relayed.open(`/account${path}`)).url).to.equal(
        `${server.issuer}/account${path}`,
      );
    }
    for (const path of [
      '/account/passkeys/add',
      '/account/totp',
      '/account/recovery-codes',
      '/account/two-step/off',
      '/account/addresses/add',
      `/account/addresses/remove?email=${person.email}`,
      `/account/addresses/primary?email=${person.email}`,
      `${await pathOf(person, 'passkey')}/revoke`,
    ]) {
      const asked = await relayed.open(path);
      expect(proofAskedBy(asked), path).to.equal('passkey');
      expect(asked.dom.querySelectorAll('a[href*="?method="]'), path).to.eql([]);
    }
  });

  it("lets nobody see or alter another account's credential by its id", async () => {
    const ada = await newPerson(server, { passkey: true });
    const grace = await newPerson(server, { passkey: true });
    const [path, before] = [await pathOf(ada, 'passkey'), await server.account(ada)];
    for (const action of ['', '/suspend', '/reinstate', '/report-stolen', '/revoke']) {
      expect((await grace.browser.open(`${path}${action}`)).status).to.equal(404);
      expect((await post(grace.browser, `${path}${action}`, { name: 'Mine' })).status).to.equal(
        404,
      );
    }
    expect(await server.account(ada)).to.eql(before);
  });

  it('lets somebody with no password manage everything with a passkey', async () => {
    const person = await newPasskeyPerson(server);
    const { types } = await recording(server, async () => {
      for (const step of [
        () => addPasskey(person),
        () => act(person, 'revoke', 'passkey'),
        () => renewRecoveryCodes(person),
        () => addAddress(person, 'second@example.com'),
        () => confirm(person, '/account/export'),
        async () => (await visit(person, '/account/password')).submit({ password: PASSWORD }),
        () => confirm(person, '/account/close'),
      ]) {
        server.clock.advance(5 * MINUTE);
        await step();
      }
    });
    expect(types).to.include.members([
      'auth.passkey.registered',
      'auth.credential.revoked',
      'auth.recovery_codes.issued',
      'account.address.confirmed',
      'account.exported',
      'auth.password.changed',
      'account.closed',
    ]);
  });

  it('does not tell somebody with no password that their password signs them in', async () => {
    const { text } = await visit(await newPasskeyPerson(server), '/account/security');
    expect(text).to.include('You sign in without one.');
    expect(text).not.to.include('Your password alone signs you in');
  });

  it('keeps a name as text, and the history after the secret is dropped', async () => {
    const person = await newPerson(server, { totp: true });
    const path = await pathOf(person, 'totp');
    await (await visit(person, path)).submit({ name: '<b>Old</b> phone' });
    await addPasskey(person);
    for (const action of ['suspend', 'reinstate', 'report-stolen', 'revoke']) {
      expect((await act(person, action, 'totp')).error, action).to.equal('');
    }
    const page = await visit(person, path);
    expect(page.title).to.equal('<b>Old</b> phone');
    expect(page.text).to.match(/Removed.*Reported stolen.*Reinstated.*Suspended.*Added/);
    expect((await credentialsOf(person, 'totp'))[0].seed).to.equal(undefined);
  });

  it('never brings back a key that was reported stolen or revoked', async () => {
    const person = await newPerson(server, { passkey: true });
    await addPasskey(person);
    for (const [action, state] of [
      ['report-stolen', 'COMPROMISED'],
      ['revoke', 'REVOKED'],
    ]) {
      await act(person, action, 'passkey');
      expect((await act(person, 'reinstate', 'passkey')).status).to.equal(403);
      expect((await credentialsOf(person, 'passkey'))[0].state).to.equal(state);
    }
  });

  it('ends the sessions that a suspended key opened, and all others after a theft', async () => {
    const person = await newPerson(server, { passkey: true });
    const [byKey, byPassword] = [await signInWithPasskey(person), await signIn(person)];
    await addPasskey(person);
    await act(person, 'suspend', 'passkey');
    expect([await isSignedIn(byKey), await isSignedIn(byPassword)]).to.eql([false, true]);
    await act(person, 'report-stolen', 'passkey');
    expect([await isSignedIn(byPassword), await isSignedIn(person.browser)]).to.eql([false, true]);
  });

  it('still needs a second step while the app is suspended, but not once it is gone', async () => {
    const person = await newPerson(server, { totp: true });
    const afterPassword = async () => answer(person, await server.browser().open('/account'));
    await act(person, 'suspend', 'totp');
    expect(proofAskedBy(await afterPassword())).to.equal('recovery-code');

    const used = await visit(person, `${await pathOf(person, 'totp')}/revoke`);
    await (await used.follow('Continue')).submit();
    expect((await afterPassword()).title).to.equal('Profile');
    expect((await credentialsOf(person, 'recovery_code'))[0].state).to.equal('REVOKED');
  });

  it('audits the end of two-step sign-in when the last passkey takes it along', async () => {
    const person = await newPerson(server, { passkey: true });
    await turnOnTwoStep(person);
    const { types } = await recording(server, () => act(person, 'revoke', 'passkey'));
    expect((await server.account(person)).twoStep).to.equal(false);
    expect(types).to.include('account.two_step.disabled');
  });

  describe('the last way in', () => {
    it('stays when it is the password, with or without an app beside it', async () => {
      for (const totp of [false, true]) {
        const person = await newPerson(server, { totp });
        expect((await act(person, 'revoke', 'password')).error).to.include(LAST_WAY_IN);
      }
    });

    it('stays when it is a passkey', async () => {
      const person = await newPasskeyPerson(server);
      for (const action of ['suspend', 'report-stolen', 'revoke']) {
        expect((await act(person, action, 'passkey')).error, action).to.include(LAST_WAY_IN);
      }
    });

    it('stays when two requests each remove one of the last two', async () => {
      const person = await newPasskeyPerson(server);
      const first = await visit(person, `${await pathOf(person, 'passkey')}/revoke`);
      await addPasskey(person);
      const other = await signInWithPasskey(person);
      const second = await other.open(`${await pathOf(person, 'passkey', 1)}/revoke`);
      await Promise.all([first.submit(), second.submit()]);
      const states = (await credentialsOf(person, 'passkey')).map(({ state }) => state);
      expect(states).to.have.members(['ACTIVE', 'REVOKED']);
    });

    it('may be a passkey that verifies its user, which then gets recovery codes', async () => {
      const person = await newPerson(server, { passkey: true });
      expect((await act(person, 'revoke', 'password')).title).to.equal('Save your recovery codes');
      expect(await isSignedIn(await signInWithPasskey(person))).to.equal(true);
    });

    it('may not be a security key that has only ever been a second factor', async () => {
      const person = await newPerson(server, { passkey: { verifiesUser: false } });
      expect((await act(person, 'revoke', 'password')).error).to.include(LAST_WAY_IN);
    });
  });
});
