import { expect } from 'chai';
import { authorise } from '../../../src/ceremonies/owner.ts';
import { DAY } from '../../../src/domain/time.ts';
import {
  newPasskeyPerson,
  newPerson,
  proofAskedBy,
  prove,
  signIn,
  signInWithPasskey,
  wrongTotpCode,
} from '../../support/people.ts';
import { OFFLINE, times } from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';
import { VISITOR } from '../../support/staff.ts';
import {
  finishWithPasskey,
  finishWithTotp,
  held,
  isSignedIn,
  NEW_PASSWORD,
  noticeOf,
  openRecovery,
  typePassword,
} from './steps.ts';

onEachBackend('A recovery with a saved code', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend);
  });
  after(() => server.stop());

  const withoutMail = async (browser = server.browser()) =>
    (await browser.open('/recover')).press('Use a recovery code');

  it('replaces every factor at once, ends all tokens, and gives no session', async () => {
    const person = await newPerson(server, { totp: true });
    const app = await server.app();
    const tokens = await app.signIn(person.browser, person, OFFLINE);
    const [browser, before] = [server.browser(), await held(person)];
    const form = await prove(person, await withoutMail(browser));
    expect(await held(person)).to.deep.equal(before);

    const [oldCode] = person.recoveryCodes;
    await finishWithPasskey(person, form);
    expect(await held(person)).to.deep.equal([
      'password ACTIVE',
      'passkey ACTIVE',
      'recovery_code ACTIVE',
    ]);
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect(await isSignedIn(person.browser)).to.equal(false);
    expect((await app.tryRefresh(tokens.refresh_token)).body.error).to.equal('invalid_grant');
    await noticeOf(person, 'Your account was recovered');

    const second = await typePassword(person);
    expect(proofAskedBy(second)).to.equal('passkey');
    await (await second.follow('Use a recovery code')).submit({ code: oldCode });
    expect(await server.lastReason('auth.mfa.failed')).to.equal('recovery_code_unknown_or_used');
  });

  it('takes the mailbox in place of the password, which is then replaced too', async () => {
    const person = await newPerson(server, { totp: true });
    const guessed = await typePassword(person);
    await times(12, () => guessed.submit({ code: wrongTotpCode(person) }));
    const form = await prove(person, await openRecovery(person, 'code'));
    expect(form.text).to.include('So does your old password');
    await finishWithTotp(person, form, { password: NEW_PASSWORD });
    await typePassword(person);
    expect(await server.lastReason('auth.login.failed')).to.equal('wrong_password');
    // The guesses at the old codes hold nobody up.
    await signIn({ ...person, password: NEW_PASSWORD });
  });

  it('never leaves the account with a password alone', async () => {
    const person = await newPerson(server, { totp: true });
    const browser = server.browser();
    const { action, fields } = (await prove(person, await withoutMail(browser))).form();
    const body = new URLSearchParams({ form_token: fields.form_token });
    await browser.open(action.replace(/finish-passkey$/, 'finish'), { method: 'POST', body });
    expect(await server.lastReason('auth.recovery.failed')).to.equal('factor_below_needed_level');
    expect(await held(person)).to.include('totp ACTIVE');
  });

  it('holds the account to aal2, and its addresses and data still, for 24 hours', async () => {
    const person = await newPasskeyPerson(server);
    await finishWithPasskey(person, await prove(person, await openRecovery(person, 'code')));
    const app = await server.app();
    const acts = ['address.add', 'address.remove', 'account.export', 'account.close'];

    async function standing() {
      const browser = await signInWithPasskey(person);
      const visitor = { ...VISITOR, sessionCookie: await browser.sessionCookie() };
      const outcomes = await times(4, (n) => authorise(server.services, acts[n], visitor));
      return {
        acr: (await app.signIn(browser)).claims().acr,
        demandingApp: (await app.start(browser, { acr_values: 'phr' })).page.query.code && 'in',
        refusals: [...new Set(outcomes.map(({ reason }) => reason))],
      };
    }
    expect(await standing()).to.deep.equal({
      acr: 'aal2',
      demandingApp: undefined,
      refusals: ['recently_recovered'],
    });
    server.clock.advance(DAY);
    expect(await standing()).to.deep.equal({
      acr: 'phr',
      demandingApp: 'in',
      refusals: [undefined],
    });
  });
});
