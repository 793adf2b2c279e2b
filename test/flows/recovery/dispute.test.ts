import { expect } from 'chai';
import { loadDispute } from '../../../src/ceremonies/recovery/dispute.ts';
import { approveRequest, denyRequest } from '../../../src/ceremonies/recovery/review.ts';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import {
  addAddress,
  addPasskey,
  addTotp,
  answer,
  confirm,
  newPerson,
  prove,
  signIn,
  visit,
} from '../../support/people.ts';
import { onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, must, VISITOR } from '../../support/staff.ts';
import {
  addressesOf,
  finishWithPasskey,
  held,
  isSignedIn,
  lastForm,
  NEW_PASSWORD,
  noticeOf,
  openRecovery,
  report,
  requestsOf,
  startWait,
  WAIT,
  wait,
} from './steps.ts';

const PASSWORD_CHANGED = 'Your password was changed';
const APP_ADDED = 'An authenticator app was set up';

onEachBackend('"This wasn\'t me"', (backend) => {
  let server;
  let admin;
  before(async () => {
    server = await startServer(backend);
    admin = await addStaff(server);
  });
  after(() => server.stop());

  const changePassword = async (person, password = `intruder ${NEW_PASSWORD}`) => {
    await (await visit(person, '/account/password')).submit({ password });
    person.password = password;
  };
  const whyDead = async ({ link }) =>
    (await loadDispute(server.services, VISITOR, link.split('/').at(-1))).reason;
  const decide = async (how, person) => {
    const [{ id }] = await requestsOf(person);
    return must(how(server.services, await admin.asStaff(), person.id, id, 'Spoke to them'));
  };

  /** Whoever has the owner's proofs puts an address of their own in place of the owner's. */
  async function moveAddress(owner) {
    const intruder = { ...owner, email: `intruder-${owner.email}` };
    await addAddress(owner, intruder.email);
    await confirm(intruder, `/account/addresses/primary?email=${intruder.email}`);
    await confirm(intruder, `/account/addresses/remove?email=${owner.email}`);
    expect(await addressesOf(owner)).to.deep.equal([intruder.email]);
    return intruder;
  }

  it('undoes a changed password, and leads through a reset to the check-up', async () => {
    const person = await newPerson(server);
    await changePassword(person);
    const notice = await noticeOf(person, PASSWORD_CHANGED);
    expect(notice.text).to.match(/When: .+\nFrom: 127\.0\.0\.1\nDevice: Firefox/);
    await server.browser().open(notice.link);
    expect(await isSignedIn(person.browser)).to.equal(true);

    const browser = server.browser();
    const done = await report(person, PASSWORD_CHANGED, browser);
    expect(await isSignedIn(person.browser)).to.equal(false);
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect(await held(person)).to.deep.equal(['password SUSPENDED']);
    expect(await whyDead(notice)).to.equal('link_unknown_or_expired');
    expect((await noticeOf(person, 'was reported')).text).not.to.include('/not-me/');

    await (await done.follow('Recover my account')).submit({ username: person.email });
    const form = await browser.open((await server.mailTo(person.email)).at(-1).link);
    const signInPage = await (await form.submit({ password: NEW_PASSWORD })).follow('Sign in');
    const checkUp = await prove({ ...person, password: NEW_PASSWORD }, signInPage);
    const steps = checkUp.dom.querySelectorAll('.row a').map((link) => link.getAttribute('href'));
    expect(steps.map((href) => href.split('/').at(-1))).to.deep.equal([
      'password',
      'security',
      'account',
      'sessions',
      'apps',
    ]);
  });

  it('works for 72 hours, and no longer', async () => {
    const person = await newPerson(server);
    await changePassword(person);
    const notice = await noticeOf(person, PASSWORD_CHANGED);
    server.clock.advance(3 * DAY - MINUTE);
    expect(await whyDead(notice)).to.equal(undefined);
    server.clock.advance(MINUTE);
    expect(await whyDead(notice)).to.equal('link_unknown_or_expired');
  });

  it("restores the owner's address without the intruder's, from the last notice too", async () => {
    const owner = await newPerson(server);
    const intruder = await moveAddress(owner);
    await changePassword(intruder);
    await report(owner, 'was removed');
    expect(await addressesOf(owner)).to.deep.equal([owner.email]);

    await report(intruder, PASSWORD_CHANGED);
    expect(await addressesOf(owner)).to.deep.equal([owner.email]);
  });

  it("keeps its power when the intruder uses a link of the intruder's own first", async () => {
    const owner = await newPerson(server);
    const intruder = await moveAddress(owner);
    await changePassword(intruder);
    await report(intruder, PASSWORD_CHANGED);
    await report(owner, 'was removed');
    expect(await addressesOf(owner)).to.deep.equal([owner.email]);
  });

  it('suspends an added factor even after a recovery with its codes, and keeps the bar', async () => {
    const owner = await newPerson(server);
    const intruder = { ...owner };
    await addTotp(intruder);
    const start = await server.browser().open('/recover');
    const form = await prove(intruder, await start.press('Use a recovery code'));
    await finishWithPasskey(intruder, form);

    await report(owner, APP_ADDED);
    expect(await held(owner)).to.deep.equal([
      'password ACTIVE',
      'passkey SUSPENDED',
      'recovery_code SUSPENDED',
    ]);
    const browser = server.browser();
    await prove(owner, await browser.open('/account'));
    expect(await isSignedIn(browser)).to.equal(false);
    await startWait(owner);
    await wait(server, WAIT);
    await finishWithPasskey(owner, await lastForm(owner));
    expect(await isSignedIn(await signIn(owner))).to.equal(true);
  });

  it('never touches an older factor', async () => {
    const person = await newPerson(server, { passkey: true });
    await (await openRecovery(person, 'reset')).submit({ password: NEW_PASSWORD });
    const done = await report(person, 'Your password was reset');
    expect(await held(person)).to.deep.equal(['passkey ACTIVE', 'password SUSPENDED']);
    expect(done.text).to.include('Start the check-up');
  });

  it('refers what a stronger proof did, and an approval hands the account back', async () => {
    const owner = await newPerson(server, { totp: true });
    const intruder = await moveAddress(owner);
    await addPasskey(intruder);
    const before = await held(owner);
    await report(owner, 'was removed');
    expect(await held(owner)).to.deep.equal(before);
    expect(await addressesOf(owner)).to.deep.equal([intruder.email]);
    await noticeOf(admin, intruder.email);

    await signIn(intruder);
    await decide(approveRequest, owner);
    await wait(server, WAIT);
    await finishWithPasskey(owner, await lastForm(owner));
    expect(await addressesOf(owner)).to.deep.equal([owner.email]);
    expect(await held(owner)).to.deep.equal(['passkey ACTIVE', 'recovery_code ACTIVE']);
  });

  it('refers the use of a recovery code, and suspends nothing', async () => {
    const owner = await newPerson(server, { totp: true });
    const second = await answer(owner, await server.browser().open('/account'));
    await (await second.follow('Use a recovery code')).submit({ code: owner.recoveryCodes[0] });
    const before = await held(owner);
    await report(owner, 'A recovery code was used');
    expect((await requestsOf(owner)).map(({ kind }) => kind)).to.deep.equal(['dispute']);
    expect(await held(owner)).to.deep.equal(before);
  });

  it('lets a new address only ask for a review, which an older one can still stop', async () => {
    const owner = await newPerson(server);
    const newcomer = { ...owner, email: `new-${owner.email}` };
    await addAddress(owner, newcomer.email);
    await addTotp(owner);
    await report(newcomer, APP_ADDED);
    expect(await held(owner)).to.include('totp ACTIVE');
    await decide(approveRequest, owner);
    await report(owner, 'An administrator approved');
    expect(await requestsOf(owner)).to.deep.equal([]);
  });

  it('lets no address that was thrown out cancel a recovery, and tells it the outcome', async () => {
    const owner = await newPerson(server);
    const intruder = await moveAddress(owner);
    await addTotp(intruder);
    await report(owner, 'was removed');
    await startWait(owner);
    await report(intruder, APP_ADDED);
    const [waiting, referred] = await requestsOf(owner);
    expect([waiting.kind, referred.kind]).to.deep.equal(['cooling_off', 'dispute']);
    await must(denyRequest(server.services, await admin.asStaff(), owner.id, referred.id, 'No'));
    await noticeOf(intruder, 'An administrator turned down');
  });
});
