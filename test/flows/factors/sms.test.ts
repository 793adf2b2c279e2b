import { expect } from 'chai';
import { grantException, setUserRole } from '../../../src/ceremonies/administration/privileges.ts';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import { startReceiver } from '../../audit/receiver.ts';
import {
  addPasskey,
  addTotp,
  answer,
  confirm,
  credentialsOf,
  keepCodes,
  newAuthenticator,
  newPerson,
  proofAskedBy,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, sqlite, startServer } from '../../support/server.ts';
import { addStaff, must } from '../../support/staff.ts';
import { NEW_PASSWORD, openRecovery } from '../recovery/steps.ts';
import { postStep } from './steps.ts';

let numbers = 0;
/** From the range that North America keeps for fiction. */
const newNumber = () => `+120255501${String(numbers++).padStart(2, '0')}`;

onEachBackend('Codes by text message', (backend) => {
  let server;
  let app;
  let gateway;
  before(async () => {
    gateway = await startReceiver();
    server = await startServer(backend, {
      sms: {
        url: `${gateway.url}/send`,
        authorization: 'Bearer gateway-key',
        encoding: 'form',
        body: { From: 'Example', To: '{to}', Body: '{text}' },
        countries: ['US'],
      },
    });
    app = await server.app();
  });
  after(() => Promise.all([server.stop(), gateway.close()]));

  async function textsTo(number) {
    await server.jobs.outbox.run();
    return gateway.requests
      .map(({ headers, body }) => ({ headers, ...Object.fromEntries(new URLSearchParams(body)) }))
      .filter(({ To }) => To === number)
      .map((text) => ({ ...text, code: /#(\d{6})$/.exec(text.Body)[1] }));
  }
  const latestCode = async ({ number }) => (await textsTo(number)).at(-1).code;
  const other = (code) => (code === '000000' ? '111111' : '000000');
  const giveNumber = async (person, number) =>
    (await visit(person, '/account/phone')).submit({ number });

  async function personWithPhone(number = newNumber()) {
    const person = { ...(await newPerson(server)), number };
    const page = await giveNumber(person, person.number);
    await keepCodes(person, await page.submit({ code: await latestCode(person) }));
    return person;
  }

  async function askForCode(person) {
    const { page, finish } = await app.start(server.browser());
    return { page: await (await answer(person, page)).press('Text me a code'), finish };
  }

  const failure = async (page, code) =>
    (await recording(server, () => page.submit({ code }))).reasons('auth.mfa.failed');

  it('earns aal2, with a message in the shape that the gateway wants', async () => {
    const person = await personWithPhone();
    const { page, finish } = await askForCode(person);
    expect(page.text).to.include(person.number.slice(-3)).and.not.include(person.number);
    const { headers, From, Body, code } = (await textsTo(person.number)).at(-1);
    expect([headers.authorization, From]).to.eql(['Bearer gateway-key', 'Example']);
    expect(Body).to.match(/^\d{6} is your Gatehouse code.*\n\n@localhost #\d{6}$/);
    const { acr, amr } = (await finish(await page.submit({ code }))).claims();
    expect({ acr, amr }).to.eql({ acr: 'aal2', amr: ['pwd', 'sms', 'mfa'] });
  });

  it('warns of the risk, and adds a number only with the code that was sent to it', async () => {
    const [person, number] = [await newPerson(server), newNumber()];
    expect((await visit(person, '/account/phone')).text).to.match(/intercepted.*use a passkey/);
    const page = await giveNumber(person, `+1 (202) ${number.slice(5)}`);
    const { reasons } = await recording(server, async () =>
      page.submit({ code: other(await latestCode({ number })) }),
    );
    expect(reasons('auth.credential.enrolment_failed')).to.eql(['sms_code_mismatch']);
    expect(await credentialsOf(person, 'sms')).to.eql([]);
  });

  it("refuses another sign-in's code and an expired one, and takes a code once", async () => {
    const person = await personWithPhone();
    const first = await askForCode(person);
    const code = await latestCode(person);
    const second = await askForCode(person);
    expect(await failure(second.page, code)).to.eql(['sms_code_mismatch']);
    const { ofType } = await recording(server, () =>
      Promise.all(Array.from({ length: 5 }, () => first.page.submit({ code }))),
    );
    expect(ofType('auth.session.created')).to.have.length(1);
    server.clock.advance(5 * MINUTE);
    expect(await failure(second.page, await latestCode(person))).to.eql(['sms_code_expired']);
  });

  it('takes no code from a number that was suspended after the code was sent', async () => {
    const person = await personWithPhone();
    const { page } = await askForCode(person);
    await addTotp(person);
    const [{ id }] = await credentialsOf(person, 'sms');
    await confirm(person, `/account/credentials/${id}/suspend`);
    const reply = await page.submit({ code: await latestCode(person) });
    expect(proofAskedBy(reply)).to.equal('totp');
  });

  it('texts only mobile numbers in the listed countries', async () => {
    const [person, earlier] = [await newPerson(server), gateway.requests.length];
    expect((await giveNumber(person, '+16135550110')).error).to.include('to that country');
    for (const number of ['+19005550110', '2025550110', 'call +12025550110', '+1']) {
      expect((await giveNumber(person, number)).error, number).to.include('not a mobile number');
    }
    await server.jobs.outbox.run();
    expect(gateway.requests).to.have.length(earlier);
  });

  it("limits what strangers have sent to a number, and not its owner's sign-in", async () => {
    const [owner, stranger] = [await personWithPhone(), await newPerson(server)];
    for (let sent = 1; sent < 3; sent++) await giveNumber(stranger, owner.number);
    expect((await giveNumber(stranger, owner.number)).status).to.equal(429);
    expect(await textsTo(owner.number)).to.have.length(3);
    await askForCode(owner);
    expect(await textsTo(owner.number)).to.have.length(4);
  });

  it('is not for a privileged account without an exception record', async () => {
    const [administrator, number] = [await addStaff(server), newNumber()];
    const rename = await visit(administrator, '/account/password');
    const body = new URLSearchParams({ number, form_token: rename.form().fields.form_token });
    const reply = await administrator.browser.open('/account/phone', { method: 'POST', body });
    expect([reply.status, await textsTo(number)]).to.eql([404, []]);
  });

  it('limits the numbers that one account can have texted', async () => {
    const [person, earlier] = [await newPerson(server), gateway.requests.length];
    for (let sent = 0; sent < 10; sent++) await giveNumber(person, newNumber());
    expect((await giveNumber(person, newNumber())).status).to.equal(429);
    await server.jobs.outbox.run();
    expect(gateway.requests).to.have.length(earlier + 10);
  });

  it('counts wrong codes by account, and a new message does not restart the count', async () => {
    const person = await personWithPhone();
    for (let messages = 0; messages < 2; messages++) {
      const { page } = await askForCode(person);
      const code = other(await latestCode(person));
      for (let guess = 0; guess < 5; guess++) await page.submit({ code });
    }
    const { page } = await askForCode(person);
    expect((await page.submit({ code: await latestCode(person) })).status).to.equal(429);
  });

  it('stands between the mailbox and a new password, with no code from a sign-in', async () => {
    const [person, browser] = [await personWithPhone(), server.browser()];
    await askForCode(person);
    const ofSignIn = await latestCode(person);
    const page = await (await openRecovery(person, 'reset', browser)).press('Text me a code');
    expect(await failure(page, ofSignIn)).to.eql(['sms_code_mismatch']);
    await postStep(browser, page, 'reset', { password: NEW_PASSWORD });
    expect(await credentialsOf(person, 'password')).to.have.length(1);

    await (await page.submit({ code: await latestCode(person) })).submit({
      password: NEW_PASSWORD,
    });
    expect(await browser.sessionCookie()).to.equal(undefined);
    const signIn = await askForCode({ ...person, password: NEW_PASSWORD });
    expect(signIn.page.form().action).to.match(/step\/sms$/);
  });

  it('signs a privileged account in only under an exception, and then leads to a key', async () => {
    const [person, { services }] = [await personWithPhone(), server];
    await must(setUserRole(services, OPERATOR, person.id, 'administrator'));
    const browser = server.browser();
    const unmet = await answer(person, await browser.open('/account'));
    expect(unmet.title).to.equal('You cannot sign in this way');
    await postStep(browser, unmet, 'send-sms');
    expect(await textsTo(person.number)).to.have.length(1);

    const exception = { level: 'aal2', reason: 'Key on order', lifetime: DAY };
    await must(grantException(services, OPERATOR, person.id, exception));
    const during = await askForCode(person);
    const tokens = await during.finish(
      await during.page.submit({ code: await latestCode(person) }),
    );
    expect(tokens.claims().amr).to.include('sms');

    server.clock.advance(DAY);
    const { page, finish } = await askForCode(person);
    const { result, types } = await recording(server, async () =>
      page.submit({ code: await latestCode(person) }),
    );
    expect(types).not.to.include('auth.session.created');
    const { amr } = (await finish(await result.usePasskey(newAuthenticator(server)))).claims();
    expect(amr).to.include('hwk').and.not.include('sms');
  });

  it('counts for no privileged account with a key, even where its tier takes aal2', async () => {
    const person = await personWithPhone();
    await addPasskey(person);
    await must(setUserRole(server.services, OPERATOR, person.id, 'administrator'));
    await server.restart({ tiers: { privileged: { minimum_acr: 'aal2' } } });
    const [browser, sent] = [server.browser(), (await textsTo(person.number)).length];
    const page = await answer(person, await browser.open('/account'));
    expect(proofAskedBy(page)).to.equal('passkey');
    await postStep(browser, page, 'send-sms');
    expect(await textsTo(person.number)).to.have.length(sent);
  });

  it("limits one number's sign-in messages across the accounts that hold it", async () => {
    await server.restart({ limits: { sms_by_held_number: { free: 1 } } });
    const first = await personWithPhone();
    const second = await personWithPhone(first.number);
    expect((await askForCode(first)).page.status).to.equal(200);
    expect((await askForCode(second)).page.status).to.equal(429);
    const known = await answer(first, (await app.start(first.browser, { prompt: 'login' })).page);
    expect((await known.press('Text me a code')).status).to.equal(200);
  });

  it('limits enrolments by country', async () => {
    await server.restart({ limits: { sms_by_country: { free: 1 } } });
    server.clock.advance(2 * DAY);
    const person = await newPerson(server);
    expect((await giveNumber(person, newNumber())).status).to.equal(200);
    expect((await giveNumber(person, newNumber())).status).to.equal(429);
  });
});

describe('Codes by text message, without a gateway', () => {
  it('are neither offered nor served', async () => {
    const server = await startServer(sqlite);
    const person = await newPerson(server);
    const page = await visit(person, '/account/security');
    const refused = await person.browser.open('/account/phone');
    await server.stop();
    expect([page.text.includes('Text messages'), refused.status]).to.eql([false, 404]);
  });
});
