import { initiateBackchannelAuthentication } from 'openid-client';
import { openRecovery } from '../../flows/recovery/steps.ts';
import {
  expectHeading,
  press,
  signIn,
  submit,
  typePassword,
} from '../../support/chromium-steps.ts';
import type { Scene } from './stage.ts';

export const SECOND_STEPS: Scene[] = [
  {
    title: 'device approval of a sign-in, of an app’s request and of a reset',
    needsScript: true,
    async play(page, see, { server }) {
      const user = await server.addUser();
      await page.goto(`${server.issuer}/approve`);
      await see('approve-unknown', 'This browser does not approve sign-ins');
      await signIn(page, server, user);
      await page.goto(`${server.issuer}/account/approver`);
      await see('account-approver', 'Set up this device');
      await press(page, 'Use this device');
      await press(page, 'I have saved them');

      await page.context().clearCookies();
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, user);
      await press(page, 'Ask my device');
      await see('prove-approver', 'Approve on your device');
      const [waiting, number] = [page.url(), await page.locator('#matching-number').innerText()];
      await page.goto(`${server.issuer}/approve`);
      await see('approve-question', 'Is this you?');
      await submit(page, { 'The number on the sign-in page': number }, 'Approve');
      await see('approve-done', 'Approved');
      // The waiting page goes on by itself.
      await page.goto(waiting);
      await expectHeading(page, 'Profile');
      await page.goto(`${server.issuer}/approve`);
      await see('approve-nothing', 'Nothing is waiting');

      await initiateBackchannelAuthentication((await server.app('desk')).config, {
        scope: 'openid email',
        login_hint: user.email,
        binding_message: 'Call 4172',
      });
      await page.goto(`${server.issuer}/approve`);
      await see('approve-app-waiting', 'Is this you?');
      await press(page, 'Review this request');
      await see('approve-app-request', 'Let Help desk know that it is you?');
      await press(page, 'Allow');
      await see('approve-app-done', 'Approved');

      await (await openRecovery({ ...user, server }, 'reset')).press('Ask my device');
      await page.goto(`${server.issuer}/approve`);
      await see('approve-reset', 'Is this you?');
      await press(page, 'This is not me');
      await see('approve-stopped', 'We stopped that request');
    },
  },
  {
    title: 'text messages',
    async play(page, see, { server, gateway }) {
      const user = await server.addUser();
      await signIn(page, server, user);
      await page.goto(`${server.issuer}/account/phone`);
      await see('account-phone', 'Add a mobile number');
      await submit(page, { 'Mobile number': '+1 202 555 0110' }, 'Text me a code');
      await see('account-phone-code', 'Enter the code that we text you');
      await server.jobs.outbox.run();
      const code = JSON.parse(gateway.requests.at(-1).body).text.slice(0, 6);
      await submit(page, { 'Code from the text message': code }, 'Turn it on');

      await page.context().clearCookies();
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, user);
      await press(page, 'Text me a code');
      await see('prove-sms', 'Enter the code that we text you');
    },
  },
];
