import {
  expectHeading,
  finishTotpSetup,
  press,
  signIn,
  submit,
} from '../../support/chromium-steps.ts';
import type { Scene } from './stage.ts';

export const ACCOUNT: Scene[] = [
  {
    title: 'the profile and addresses',
    async play(page, see, { server }) {
      const user = await server.addUser({ groups: ['engineering', 'on-call'] });
      const email = `second-${user.email}`;
      await signIn(page, server, user);
      await submit(page, { Username: 'not a username' }, 'Save');
      await see('account-profile-refused', 'Profile');
      await press(page, 'Add an address');
      await see('account-add-address', 'Add an address');
      await submit(page, { 'Email address': email }, 'Send the link');
      await see('account-profile', 'Profile');
      await page.goto((await server.mailTo(email))[0].link);
      await see('confirm-address', 'Confirm this address?');
      await press(page, 'Confirm address');
      await press(page, 'Make primary');
      await see('confirm-primary', 'Change your primary address?');
      await press(page, 'Make primary');
      await press(page, 'Remove');
      await see('confirm-remove-address', 'Remove this address?');
      await press(page, 'Remove address');
      await expectHeading(page, 'Profile');
    },
  },
  {
    title: 'the password and other factors',
    async play(page, see, { server }) {
      await signIn(page, server, await server.addUser());
      await press(page, 'Security');
      await see('account-security-new', 'Security');
      await press(page, 'Add a passkey');
      await see('account-add-passkey', 'Add a passkey');
      await press(page, 'Back to your account');
      await press(page, 'Change password');
      await see('account-password', 'Change password');
      await submit(page, { 'New password': 'meadow copper thimble harbour' }, 'Save');

      await press(page, 'Set up');
      await finishTotpSetup(page, server);
      await press(page, 'I have saved them');
      await press(page, 'Replace');
      await submit(page, { '6-digit code': 'wrong' }, 'Turn it on');
      await see('account-totp-refused', 'Set up your authenticator app');
      await finishTotpSetup(page, server);
      await see('account-security', 'Security');
      await press(page, 'Manage Authenticator app');
      await see('account-credential', 'Authenticator app');
      await press(page, 'Report stolen');
      await see('confirm-stolen', 'Report this as stolen?');
      await press(page, 'Cancel');
      await press(page, 'History Authenticator app');
      await see('account-credential-removed', 'Authenticator app');
    },
  },
  {
    title: 'sessions, apps, activity and data',
    async play(page, see, { server, app }) {
      const user = await server.addUser();
      const elsewhere = server.browser();
      const form = await elsewhere.open('/account');
      await form.submit({ username: user.email, password: 'not the password' });
      await signIn(page, server, user);
      await press(page, 'Apps');
      await see('account-apps-none', 'Apps');

      await (await server.app(app.client.client_id)).signIn(elsewhere, user);
      await press(page, 'Sessions');
      await see('account-sessions', 'Sessions');
      await press(page, 'Sign out everywhere');
      await see('confirm-end-all', 'Sign out everywhere?');
      await press(page, 'Cancel');
      await press(page, 'Apps');
      await see('account-apps', 'Apps');
      await press(page, 'Withdraw Notes');
      await see('confirm-withdraw', 'Withdraw this app’s access?');
      await press(page, 'Withdraw');
      await press(page, 'Activity');
      await see('account-activity', 'Activity');

      await press(page, 'Your data');
      await see('account-data', 'Your data');
      await press(page, 'Download');
      await see('confirm-export', 'Export your data');
      await press(page, 'Back to your account');
      await press(page, 'Close account');
      await see('confirm-close', 'Close your account?');
      await press(page, 'Close account');
      await see('account-closed', 'Your account is closed');
    },
  },
];
