import { expect } from 'chai';
import { DAY } from '../../../src/domain/time.ts';
import {
  answer,
  confirm,
  credentialsOf,
  keepCodes,
  newAuthenticator,
  proofAskedBy,
  prove,
  totpCode,
  totpSeedOn,
} from '../../support/people.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const MAILBOX = 'This needs a stronger sign-in';
const SEED = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';

onEachBackend("A group's policy", (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('bank', { allow_enrolment: false })],
      groups: [
        { name: 'staff', minimum_acr: 'aal2' },
        { name: 'newcomers', minimum_acr: 'aal2', enrolment_grace: '7d' },
        { name: 'engineers', minimum_acr: 'phr', enrolment_grace: '7d' },
      ],
    });
    app = await server.app();
  });
  after(() => server.stop());

  const memberOf = async (groups, more = {}) => ({
    ...(await server.addUser({ groups, ...more })),
    server,
  });

  async function afterPassword(person, asker = app) {
    person.browser = server.browser();
    const { page, finish } = await asker.start(person.browser);
    return { finish, page: await answer(person, page) };
  }

  async function passMailbox(person, page) {
    const sent = await page.press('Email me a code');
    return sent.submit({ code: (await server.mailTo(person.email)).at(-1).code });
  }

  async function setUpTotp(person, page) {
    const setup = await page.follow('Use an authenticator app');
    person.totpSeed = totpSeedOn(setup);
    return keepCodes(person, await setup.submit({ code: totpCode(person) }));
  }

  it('opens no session until a member has enrolled, and then keeps the factor', async () => {
    const person = await memberOf(['staff']);
    const { page, finish } = await afterPassword(person);
    const enrol = await passMailbox(person, page);
    expect(await person.browser.sessionCookie()).to.equal(undefined);
    expect((await finish(await setUpTotp(person, enrol))).claims().acr).to.equal('aal2');

    const [{ id }] = await credentialsOf(person, 'totp');
    const refused = await confirm(person, `/account/credentials/${id}/revoke`);
    expect(refused.error).to.include('no way left to sign in');
  });

  it('can be put off at each sign-in, for a grace period that begins at the first', async () => {
    const person = await memberOf(['newcomers']);
    server.clock.advance(30 * DAY);
    for (const delay of [0, 6 * DAY]) {
      server.clock.advance(delay);
      const { page, finish } = await afterPassword(person);
      expect(page.text).to.include('Your organisation will require this from');
      expect((await finish(await page.press('Not now'))).claims().acr).to.equal('aal1');
    }

    server.clock.advance(DAY);
    const silent = (await app.start(person.browser, { prompt: 'none' })).page;
    expect(silent.query.error, 'a session from the grace period').to.equal('login_required');
    const { page } = await afterPassword(person);
    expect(page.title).to.equal(MAILBOX);
    expect(() => page.form('Not now')).to.throw('No form');
  });

  it('is met during the grace period by taking up the offer', async () => {
    const person = await memberOf(['newcomers']);
    const { page, finish } = await afterPassword(person);
    expect((await finish(await setUpTotp(person, page))).claims().acr).to.equal('aal2');
    expect(proofAskedBy((await afterPassword(person)).page)).to.equal('totp');
  });

  it('excuses during the grace period only what the member lacks', async () => {
    const person = await memberOf(['engineers'], { totpSeed: SEED });
    const { page, finish } = await afterPassword(person);
    expect(proofAskedBy(page)).to.equal('totp');
    const offer = await prove(person, page);
    expect(offer.title).to.equal('Add a passkey');
    await finish(await keepCodes(person, await offer.usePasskey(newAuthenticator(server))));

    const next = (await afterPassword(person)).page;
    expect(proofAskedBy(next)).to.equal('passkey');
    expect(next.text).not.to.include('authenticator app').and.not.include('recovery code');
  });

  it('follows the strictest of several groups', async () => {
    const { page } = await afterPassword(await memberOf(['newcomers', 'staff']));
    expect(page.title).to.equal(MAILBOX);
  });

  it('explains itself, and gives no code, where the client forbids enrolment', async () => {
    const person = await memberOf(['staff']);
    const { page } = await afterPassword(person, await server.app('bank'));
    expect(page).to.include({ status: 403, title: 'You cannot sign in this way' });
    expect(await person.browser.sessionCookie()).to.equal(undefined);
    expect((await page.press('Cancel')).query.error).to.equal('unmet_authentication_requirements');
  });
});
