import { addAuthenticator, withoutAutofill } from '../../support/chromium-authenticator.ts';
import {
  alertText,
  control,
  expectHeading,
  finishTotpSetup,
  nextTotp,
  press,
  recoveryCodes,
  signOut,
  skipAnyOffer,
  startSignUp,
  submit,
  typePassword,
} from '../../support/chromium-steps.ts';
import { PASSWORD } from '../../support/server.ts';
import type { Scene } from './stage.ts';

export const SIGN_IN: Scene[] = [
  {
    title: 'sign-up, consent and sign-out',
    async play(page, see, { server, app }) {
      const email = `new-${server.smtp.received.length}@example.com`;
      await page.goto(app.home({ scope: 'openid profile email offline_access' }));
      await press(page, 'Log in');
      await see('sign-in', 'Sign in');
      await typePassword(page, { email, password: PASSWORD });
      await see('sign-in-refused', 'Sign in');
      await press(page, 'Create an account');
      await see('sign-up', 'Create an account');
      await submit(page, { 'Email address': email }, 'Continue');
      await see('sign-up-sent', 'Check your email');

      const [{ link }] = await server.mailTo(email);
      await page.goto(link);
      await see('join', 'Finish your account');
      await submit(page, { 'Choose a password': 'a'.repeat(20) }, 'Create account');
      await see('join-refused', 'Finish your account');
      await submit(page, { 'Choose a password': PASSWORD }, 'Create account');
      await see('consent', 'Allow Notes?');
      await press(page, 'Allow');
      await expectHeading(page, `Hello, ${email}`);

      await page.goto(link);
      await see('link-used', 'This link does not work');
      await page.goto(`${server.issuer}/sign-out`);
      await see('sign-out', 'Sign out?');
      await press(page, 'Sign out');
      await see('signed-out', 'You are signed out');
    },
  },
  {
    title: 'required enrolment and second steps',
    async play(page, see, { server }) {
      const user = await server.addUser({ groups: ['finance'] });
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, user);
      await see('mailbox', 'This needs a stronger sign-in');
      await press(page, 'Email me a code');
      await see('mailbox-sent', 'Check your email');
      const { code } = (await server.mailTo(user.email)).at(-1);
      await submit(page, { 'Code from the email': code }, 'Continue');
      await see('enrol', 'Add a second step');
      await press(page, 'Use an authenticator app');
      await see('totp-setup', 'Set up your authenticator app');
      const seed = await finishTotpSetup(page, server);
      await see('recovery-codes', 'Save your recovery codes');
      const [recoveryCode] = await recoveryCodes(page);
      await press(page, 'I have saved them');
      await skipAnyOffer(page);

      await signOut(page, server);
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, user);
      await see('totp', 'Enter your code');
      await submit(page, { '6-digit code': 'wrong' }, 'Continue');
      await page.getByText('Try another way').click();
      await see('totp-refused', 'Enter your code');
      await press(page, 'Use a recovery code');
      await see('recovery-code', 'Enter a recovery code');
      await submit(page, { 'Recovery code': recoveryCode }, 'Continue');
      await see('recovery-code-used', 'You used a recovery code');
      await press(page, 'Continue');
      await skipAnyOffer(page);

      server.clock.advance(server.settings.assurance.critical_action_age);
      await page.goto(`${server.issuer}/account/recovery-codes`);
      await see('confirm-password', 'Confirm that it is you');
      await submit(page, { Password: user.password }, 'Continue');
      await submit(page, { '6-digit code': await nextTotp(server, seed) }, 'Continue');
      await see('confirm-new-codes', 'Get new recovery codes?');
    },
  },
  {
    title: 'a grace period, and a level that cannot be met',
    async play(page, see, { server }) {
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, await server.addUser({ groups: ['operators'] }));
      await see('unmet', 'You cannot sign in this way');
      await press(page, 'Use another account');
      await typePassword(page, await server.addUser({ groups: ['staff'] }));
      await see('required-soon', 'Add a second step');
      await press(page, 'Not now');
      await expectHeading(page, 'Profile');
    },
  },
  {
    title: 'passkeys',
    needsScript: true,
    async play(page, see, { server }) {
      await withoutAutofill(page);
      const authenticator = await addAuthenticator(page);
      const user = await server.addUser();
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, user);
      await see('offer', 'Sign in faster next time');
      await press(page, 'Create a passkey');
      await page.goto(`${server.issuer}/account/two-step/on`);
      await see('confirm-two-step', 'Turn on two-step sign-in?');
      await press(page, 'Turn on');

      await signOut(page, server);
      await page.goto(`${server.issuer}/account`);
      await authenticator.setVerified(false);
      await control(page, 'Sign in with a passkey').click();
      await alertText(page);
      await see('passkey-cancelled', 'Sign in');
      await authenticator.setVerified(true);
      await typePassword(page, user);
      await see('passkey', 'Use your passkey');
      await press(page, 'Use a passkey');

      await page.goto(`${server.issuer}/account/security`);
      await press(page, /^Manage (?!Password)/);
      await see('account-passkey', /./);
      await press(page, 'Suspend');
      await see('confirm-suspend', 'Suspend this?');

      await signOut(page, server);
      await page.goto(`${server.issuer}/account/password`);
      await press(page, 'Sign in with a passkey');
      const passwords = { 'Current password': 'a guess', 'New password': `new ${PASSWORD}` };
      await submit(page, passwords, 'Save');
      await see('account-password-refused', 'Change password');
    },
  },
  {
    title: 'an account with only a passkey',
    needsScript: true,
    async play(page, see, { server }) {
      await addAuthenticator(page);
      await page.goto(`${server.issuer}/account`);
      await startSignUp(page, server, `keyed-${server.smtp.received.length}@example.com`);
      await press(page, 'Use a passkey instead');
      await press(page, 'I have saved them');
      await press(page, 'Security');
      await see('account-security-passkey', 'Security');
    },
  },
];
