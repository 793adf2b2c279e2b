import { expect } from 'chai';
import {
  approveRequest,
  openRequest,
  recoverUser,
} from '../../../src/ceremonies/recovery/review.ts';
import {
  mailedLink,
  NEW_PASSWORD,
  noticeOf,
  OPTIONS,
  requestsOf,
  WAIT,
  wait,
} from '../../flows/recovery/steps.ts';
import { newPage } from '../../support/chromium.ts';
import { addAuthenticator, withoutAutofill } from '../../support/chromium-authenticator.ts';
import {
  expectHeading,
  finishTotpSetup,
  nextTotp,
  press,
  skipAnyOffer,
  submit,
  typePassword,
} from '../../support/chromium-steps.ts';
import { addTotp, newPerson } from '../../support/people.ts';
import { OPERATOR } from '../../support/server.ts';
import { must } from '../../support/staff.ts';
import type { Scene } from './stage.ts';

async function approve(administrator, person) {
  const [[{ id }], staff] = [await requestsOf(person), await administrator.asStaff()];
  await must(approveRequest(person.server.services, staff, person.id, id, 'Checked'));
}

const choosePassword = (page) => submit(page, { 'New password': NEW_PASSWORD }, 'Save password');

export const RECOVERY: Scene[] = [
  {
    title: 'recovery: a reset, by a link that a script-running scanner has opened',
    async play(page, see, { recovering: { server } }) {
      const person = await newPerson(server, { totp: true });
      await page.goto(`${server.issuer}/account`);
      await press(page, 'Can’t sign in?');
      await see('recovery-ask', 'Can’t sign in?');
      await submit(page, { 'Email or username': person.email }, 'Email me a link');
      await see('recovery-sent', 'Check your email');

      const { link } = await noticeOf(person, 'Get back in');
      await (await newPage()).goto(link, { waitUntil: 'networkidle' });
      await page.goto(link);
      await see('recovery-choose', 'What have you lost?');
      await press(page, OPTIONS.reset);
      await submit(page, { '6-digit code': await nextTotp(server, person.totpSeed) }, 'Continue');
      await see('recovery-reset', 'Choose a new password');
      await choosePassword(page);
      await see('recovery-reset-done', 'Your password is changed');
      await press(page, 'Sign in');
      await typePassword(page, { ...person, password: NEW_PASSWORD });
      await submit(page, { '6-digit code': await nextTotp(server, person.totpSeed) }, 'Continue');
      await skipAnyOffer(page);
      await expectHeading(page, 'Profile');
    },
  },
  {
    title: 'recovery: a password and a saved code, traded for a passkey',
    needsScript: true,
    async play(page, see, { recovering: { server } }) {
      const person = await newPerson(server, { totp: true });
      await withoutAutofill(page);
      const authenticator = await addAuthenticator(page);
      await page.goto(`${server.issuer}/recover`);
      await press(page, 'Use a recovery code');
      await see('recovery-with-code', 'Recover with a saved code');
      await submit(
        page,
        { 'Email or username': person.email, Password: person.password },
        'Continue',
      );
      await submit(page, { 'Recovery code': person.recoveryCodes[0] }, 'Continue');
      await see('recovery-finish', 'Finish your recovery');
      await press(page, 'Create a passkey');
      await press(page, 'I have saved them');
      await see('recovery-done', 'Your account is recovered');
      expect(await authenticator.credentials()).to.have.length(1);
    },
  },
  {
    title: "recovery: an intruder's factor, the cooling-off and the check-up",
    async play(page, see, { recovering: { server } }) {
      const person = await newPerson(server);
      await addTotp({ ...person });
      const { link } = await noticeOf(person, 'An authenticator app was set up');
      await (await newPage()).goto(link, { waitUntil: 'networkidle' });
      await page.goto(link);
      await see('recovery-dispute', 'Wasn’t that you?');
      await press(page, 'Secure my account');
      await see('recovery-disputed', 'Your account is secured for now');

      await page.goto(await mailedLink(person));
      await press(page, OPTIONS.cooling_off);
      await submit(page, { Password: person.password }, 'Continue');
      await see('recovery-start-wait', 'Start the wait');
      await press(page, 'Start the wait');
      await wait(server, 0);
      await page.reload();
      await see('recovery-waiting', 'The wait has begun');
      await wait(server, WAIT);
      await page.reload();
      await see('recovery-ready', 'The wait is over');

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
      await see('recovery-check-up', 'Check-up');
    },
  },
  {
    title: 'recovery: a review, through to a new password and authenticator app',
    async play(page, see, { recovering: { server, administrator } }) {
      const person = await newPerson(server, { totp: true });
      await page.goto(await mailedLink(person));
      await press(page, OPTIONS.review);
      await see('recovery-review', 'Ask for a review');
      await page.getByRole('textbox').fill('My bag was stolen. Call my desk.');
      await press(page, 'Ask for a review');
      await see('recovery-in-review', 'Waiting for an administrator');
      const status = page.url();

      await approve(administrator, person);
      await wait(server, WAIT);
      await page.goto(await mailedLink(person));
      await press(page, OPTIONS.finish);
      await press(page, 'Use an authenticator app');
      await see('recovery-totp', /authenticator app/);
      await page.locator('[name=password]').fill(NEW_PASSWORD);
      await finishTotpSetup(page, server);
      await page.goto(status);
      await see('recovery-over', 'This recovery is over');
    },
  },
  {
    title: "recovery: a change of address, and the operator's link",
    async play(page, see, { recovering: { server, administrator } }) {
      const person = { ...(await server.addUser()), server };
      const moved = { ...person, email: `new-${person.email}` };
      const wanted = { kind: 'address_change', newAddress: moved.email, note: 'Left the company' };
      await must(openRequest(server.services, OPERATOR, person.id, wanted));
      await approve(administrator, person);
      await wait(server, WAIT);
      await page.goto(await mailedLink(moved));
      await see('recovery-new-address', 'Finish your recovery');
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
    },
  },
];
