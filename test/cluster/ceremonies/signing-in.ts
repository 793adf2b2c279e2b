import { expect } from 'chai';
import { addApprover, matchingNumberOn } from '../../support/approver.ts';
import { browserAt, openSignInLink, passMailedCode } from '../../support/defence.ts';
import {
  addPasskey,
  addTotp,
  answer,
  keepCodes,
  newAuthenticator,
  newPerson,
  prove,
  signIn,
  visit,
} from '../../support/people.ts';
import { atSecondStep, isSignedIn } from './steps.ts';

export const TOR_EXIT = '192.0.2.66';

export function signingIn(cluster, it) {
  let app;
  before(async () => {
    app = await cluster.app();
  });

  it('enrols factors, signs in with each, and steps up', async () => {
    const person = await newPerson(cluster);
    await addTotp(person);
    const browser = await signIn(person);
    const enter = await atSecondStep(person, 'Use a recovery code');
    expect(await enter(person.recoveryCodes[0])).to.equal(true);
    await addPasskey(person);
    const { page, finish } = await app.start(browser, { acr_values: 'phr' });
    expect((await finish(await prove(person, page))).claims().acr).to.equal('phr');
  });

  it('enrols a passkey on the way to an app that demands one', async () => {
    const person = await newPerson(cluster);
    const { page, finish } = await app.start(person.browser, { acr_values: 'phr' });
    const setUp = await passMailedCode(person, page);
    const done = await keepCodes(person, await setUp.usePasskey(newAuthenticator(cluster)));
    expect((await finish(done)).claims().acr).to.equal('phr');
  });

  it('adds a phone, and signs in with a text message', async () => {
    const person = await newPerson(cluster);
    const latestCode = async () =>
      JSON.parse((await cluster.sentTo('/sms')).at(-1).body).text.slice(0, 6);
    const sent = await (await visit(person, '/account/phone')).submit({ number: '+12025550100' });
    await keepCodes(person, await sent.submit({ code: await latestCode() }));

    const { page, finish } = await app.start(cluster.browser());
    const asked = await (await answer(person, page)).press('Text me a code');
    const tokens = await finish(await asked.submit({ code: await latestCode() }));
    expect(tokens.claims().amr).to.eql(['pwd', 'sms', 'mfa']);
    expect(await cluster.sentTo('/sms')).to.have.length(2);
  });

  it('adds a device, wakes it, and signs in with its approval', async () => {
    const person = await newPerson(cluster);
    const device = await addApprover(person, `${cluster.receiverUrl}/push`);
    const { page, finish } = await app.start(cluster.browser());
    const waiting = await (await answer(person, page)).press('Ask my device');
    expect(await cluster.sentTo('/push')).to.have.length(1);
    expect((await device.approve(matchingNumberOn(waiting))).title).to.equal('Approved');
    expect((await finish(await waiting.submit())).claims().amr).to.eql(['pwd', 'swk', 'mfa']);
  });

  it('meets a risk with a mailed code', async () => {
    const [person, browser] = [await newPerson(cluster), browserAt(cluster, TOR_EXIT)];
    const asked = await answer(person, await browser.open('/account'));
    expect(await browser.sessionCookie()).to.equal(undefined);
    await passMailedCode(person, asked);
    expect(await isSignedIn(browser)).to.equal(true);
  });

  it('gets past a wait by a mailed link', async () => {
    const [person, browser] = [await newPerson(cluster), cluster.browser()];
    const page = await browser.open('/account');
    for (let n = 0; n < 10; n++) await answer({ ...person, password: 'a wrong guess' }, page);
    expect((await answer(person, page)).status).to.equal(429);
    await answer(person, await openSignInLink(person, browser, page));
    expect(await isSignedIn(browser)).to.equal(true);
  });
}
