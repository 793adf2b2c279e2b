import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import { issueSetupLink } from '../../../src/ceremonies/administration/setup.ts';
import { press, skipAnyOffer, submit, typePassword } from '../../support/chromium-steps.ts';
import { OPERATOR } from '../../support/server.ts';
import { must } from '../../support/staff.ts';
import { BREACHED_PASSWORD, LONG, type Scene } from './stage.ts';

export const EDGES: Scene[] = [
  {
    title: 'the playground',
    async play(page, see, { server }) {
      const user = await server.addUser();
      await page.goto(server.issuer);
      await see('playground', 'Try a sign-in, and see what your app gets');
      await press(page, 'Sign in or create an account');
      await typePassword(page, user);
      await skipAnyOffer(page);
      await press(page, 'Refresh tokens');
      await see('playground-tokens', `Signed in as ${user.email}`);
      await press(page, /^phrh /);
      await see('playground-failed', 'Try a sign-in, and see what your app gets');
    },
  },
  {
    title: 'errors',
    async play(page, see, { server, app }) {
      await page.goto(`${server.issuer}/nowhere`);
      await see('not-found', 'There is no such page');
      await page.goto(`${server.issuer}/interaction/bookmarked`);
      await see('expired', 'This sign-in is over');
      await page.goto(app.home({ redirect_uri: `${app.origin}/unregistered` }));
      await press(page, 'Log in');
      await see('misconfigured', 'The app sent a request that we cannot accept');

      await page.goto(`${server.issuer}/account`);
      await page
        .locator('[name=form_token]')
        .first()
        .evaluate((input) => input.remove());
      await typePassword(page, { email: 'stale@example.com', password: 'a guess' });
      await see('stale-form', 'That request was refused');
    },
  },
  {
    title: 'an invitation, and trial mode without a mail server',
    async play(page, see, { server, mailless }) {
      const email = `invited-${server.smtp.received.length}@example.com`;
      await inviteUser(server.services, OPERATOR, { email, groups: ['operators'] });
      await page.goto((await server.mailTo(email))[0].link);
      await see('invitation', 'Welcome to Gatehouse');

      await page.goto(`${mailless.issuer}/account`);
      await press(page, 'Create an account');
      await submit(page, { 'Email address': email }, 'Continue');
      await see('sign-up-sent-trial', 'Check your email');
      await mailless.restart({ signup: 'invite' });
      await press(page, 'Send it again');
      await see('sign-up-closed', 'Sign-up is not open');
      await mailless.restart({ signup: 'open' });
    },
  },
  {
    title: 'first-run set-up',
    async play(page, see, { mailless }) {
      await page.goto((await must(issueSetupLink(mailless.services, OPERATOR))).url);
      await see('setup', /^Set up/);
      await submit(page, { 'Email address': 'founder@example.com' }, 'Continue');
      await see('setup-passkey', /passkey/);
      await press(page, 'Use a password and an authenticator app');
      await see('setup-totp', 'Set up your authenticator app');
    },
  },
  {
    title: 'a sign-in link, and a breached password',
    async play(page, see, { server }) {
      const user = await server.addUser({ password: BREACHED_PASSWORD });
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, { ...user, password: 'a guess' });
      await press(page, 'Get a sign-in link');
      await see('sign-in-link', 'Get a sign-in link');
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, user);
      await see('mailbox-risk', 'Confirm that it is you');
      await press(page, 'Email me a code');
      const { code } = (await server.mailTo(user.email)).findLast((mail) => mail.code);
      await submit(page, { 'Code from the email': code }, 'Continue');
      await see('breached', 'Choose a new password');
    },
  },
  {
    title: 'long names',
    async play(page, see, { server, longApp }) {
      const email = `${LONG.toLowerCase()}${server.clock.now() % 1e6}@example.com`;
      const user = await server.addUser({ email, name: LONG, groups: [LONG] });
      await page.goto(longApp.home());
      await press(page, 'Log in');
      await see('long-sign-in', 'Sign in');
      await typePassword(page, user);
      await skipAnyOffer(page);
      await see('long-consent', `Allow ${LONG}?`);
      await press(page, 'Allow');
      await page.goBack();
      await see('long-expired', 'This sign-in is over');
      await page.goto(`${server.issuer}/account`);
      await see('long-profile', 'Profile');
      await press(page, 'Apps');
      await see('long-apps', 'Apps');
      await page.goto(`${server.issuer}/playground/start`);
      await see('long-playground', `Signed in as ${LONG}`);
    },
  },
];
