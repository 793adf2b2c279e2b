import { expect } from 'chai';
import { approveRequest, openRequest, recoverUser } from '../../src/ceremonies/recovery/review.ts';
import {
  mailedLink,
  NEW_PASSWORD,
  noticeOf,
  OPTIONS,
  requestsOf,
  WAIT,
  wait,
} from '../flows/recovery/steps.ts';
import { describeInChromium, newPage } from '../support/chromium.ts';
import { expectAccessible } from '../support/chromium-accessibility.ts';
import { addAuthenticator, withoutAutofill } from '../support/chromium-authenticator.ts';
import {
  expectHeading,
  finishTotpSetup,
  nextTotp,
  press,
  skipAnyOffer,
  submit,
  typePassword,
} from '../support/chromium-steps.ts';
import { addTotp, newPerson } from '../support/people.ts';
import { OPERATOR, sqlite, startServer } from '../support/server.ts';
import { addStaff, must } from '../support/staff.ts';

describeInChromium('Recovery', () => {
  let server;
  let admin;
  before(async () => {
    server = await startServer(sqlite);
    admin = await addStaff(server);
  });
  after(() => server.stop());

  async function see(page, heading) {
    await expectHeading(page, heading);
    await expectAccessible(page);
  }

  async function approve(person) {
    const [{ id }] = await requestsOf(person);
    await must(approveRequest(server.services, await admin.asStaff(), person.id, id, 'Checked'));
  }

  const choosePassword = (page) => submit(page, { 'New password': NEW_PASSWORD }, 'Save password');

  it('resets a password with a link that a script-running scanner has opened', async () => {
    const [person, page] = [await newPerson(server, { totp: true }), await newPage()];
    await page.goto(`${server.issuer}/account`);
    await press(page, 'Can’t sign in?');
    await see(page, 'Can’t sign in?');
    await submit(page, { 'Email or username': person.email }, 'Email me a link');
    await see(page, 'Check your email');

    const { link } = await noticeOf(person, 'Get back in');
    await (await newPage()).goto(link, { waitUntil: 'networkidle' });
    await page.goto(link);
    await see(page, 'What have you lost?');
    await press(page, OPTIONS.reset);
    await submit(page, { '6-digit code': await nextTotp(server, person.totpSeed) }, 'Continue');
    await see(page, 'Choose a new password');
    await choosePassword(page);
    await see(page, 'Your password is changed');
    await press(page, 'Sign in');
    await typePassword(page, { ...person, password: NEW_PASSWORD });
    await submit(page, { '6-digit code': await nextTotp(server, person.totpSeed) }, 'Continue');
    await skipAnyOffer(page);
    await expectHeading(page, 'Profile');
  });

  it('trades a password and a saved code for a passkey', async () => {
    const [person, page] = [await newPerson(server, { totp: true }), await newPage()];
    await withoutAutofill(page);
    const authenticator = await addAuthenticator(page);
    await page.goto(`${server.issuer}/recover`);
    await press(page, 'Use a recovery code');
    await see(page, 'Recover with a saved code');
    await submit(
      page,
      { 'Email or username': person.email, Password: person.password },
      'Continue',
    );
    await submit(page, { 'Recovery code': person.recoveryCodes[0] }, 'Continue');
    await see(page, 'Finish your recovery');
    await press(page, 'Create a passkey');
    await press(page, 'I have saved them');
    await expectHeading(page, 'Your account is recovered');
    expect(await authenticator.credentials()).to.have.length(1);
  });

  it("suspends an intruder's factor, waits out the cooling-off and ends at the check-up", async () => {
    const [person, page] = [await newPerson(server), await newPage()];
    await addTotp({ ...person });
    const { link } = await noticeOf(person, 'An authenticator app was set up');
    await (await newPage()).goto(link, { waitUntil: 'networkidle' });
    await page.goto(link);
    await see(page, 'Wasn’t that you?');
    await press(page, 'Secure my account');
    await see(page, 'Your account is secured for now');

    await page.goto(await mailedLink(person));
    await press(page, OPTIONS.cooling_off);
    await submit(page, { Password: person.password }, 'Continue');
    await see(page, 'Start the wait');
    await press(page, 'Start the wait');
    await wait(server, 0);
    await page.reload();
    await see(page, 'The wait has begun');
    await wait(server, WAIT);
    await page.reload();
    await see(page, 'The wait is over');

    await page.goto(await mailedLink(person));
    await press(page, OPTIONS.finish);
    await submit(page, { Password: person.password }, 'Continue');
    await press(page, 'Use an authenticator app');
    const seed = await finishTotpSetup(page, server);
    await press(page, 'I have saved them');
    await press(page, 'Sign in');
    await typePassword(page, person);
    await submit(page, { '6-digit code': await nextTotp(server, seed) }, 'Continue');
    await skipAnyOffer(page);
    await page.locator('a[href$="/check-up"]').click();
    await see(page, 'Check-up');
  });

  it('takes a request for review through to a new password and authenticator app', async () => {
    const [person, page] = [await newPerson(server, { totp: true }), await newPage()];
    await page.goto(await mailedLink(person));
    await press(page, OPTIONS.review);
    await see(page, 'Ask for a review');
    await page.getByRole('textbox').fill('My bag was stolen. Call my desk.');
    await press(page, 'Ask for a review');
    await see(page, 'Waiting for an administrator');
    const status = page.url();

    await approve(person);
    await wait(server, WAIT);
    await page.goto(await mailedLink(person));
    await press(page, OPTIONS.finish);
    await press(page, 'Use an authenticator app');
    await see(page, /authenticator app/);
    await page.locator('[name=password]').fill(NEW_PASSWORD);
    await finishTotpSetup(page, server);
    await page.goto(status);
    await see(page, 'This recovery is over');
  });

  it("moves an address, and takes the operator's link, without JavaScript", async () => {
    const person = { ...(await server.addUser()), server };
    const moved = { ...person, email: `new-${person.email}` };
    const wanted = { kind: 'address_change', newAddress: moved.email, note: 'Left the company' };
    await must(openRequest(server.services, OPERATOR, person.id, wanted));
    await approve(person);
    await wait(server, WAIT);
    const page = await newPage({ javaScriptEnabled: false });
    await page.goto(await mailedLink(moved));
    await press(page, /^Confirm/);
    await expectHeading(page, 'Your account is recovered');

    await page.goto((await must(recoverUser(server.services, OPERATOR, person.id))).url);
    await press(page, 'Use only a password');
    await choosePassword(page);
    await press(page, 'Sign in');
    await typePassword(page, { ...moved, password: NEW_PASSWORD });
    expect(await page.context().cookies()).to.satisfy((all) =>
      all.some(({ name }) => name.endsWith('gatehouse_session')),
    );
  });
});
