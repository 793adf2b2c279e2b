import { expect } from 'chai';
import { HOUR } from '../../src/domain/time.ts';
import { describeInChromium, newPage, takeProblems } from '../support/chromium.ts';
import { addAuthenticator } from '../support/chromium-authenticator.ts';
import {
  addPasskey,
  alertText,
  expectHeading,
  finishTotpSetup,
  press,
  signIn,
  submit,
  typePassword,
} from '../support/chromium-steps.ts';
import { sqlite, startServer } from '../support/server.ts';

describeInChromium('Step-up', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  const askFor = (page, level) => press(page, new RegExp(`^${level} `));

  async function expectLevel(page, acr, amr) {
    await expectHeading(page, /^Signed in as/);
    const claims = JSON.parse(await page.locator('#id-token').innerText());
    expect(claims.acr).to.equal(acr);
    expect(claims.amr).to.include.members(amr);
    expect(await page.locator('#acr').innerText()).to.equal(acr);
  }

  async function proveMailbox(page, user) {
    await press(page, 'Email me a code');
    const { code } = (await server.mailTo(user.email)).findLast((mail) => mail.code);
    await submit(page, { 'Code from the email': code }, 'Continue');
  }

  it('climbs the playground’s levels, enrolling on the way', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await addAuthenticator(page);
    await page.goto(server.issuer);
    await askFor(page, 'aal1');
    await typePassword(page, user);
    await press(page, 'Not now');
    await expectLevel(page, 'aal1', ['pwd']);

    await askFor(page, 'aal2');
    await proveMailbox(page, user);
    await press(page, 'Use an authenticator app');
    await finishTotpSetup(page, server);
    await press(page, 'I have saved them');
    await expectLevel(page, 'aal2', ['pwd', 'otp', 'mfa']);

    await askFor(page, 'phr');
    await proveMailbox(page, user);
    await expectHeading(page, 'Add a passkey');
    await press(page, 'Create a passkey');
    await expectLevel(page, 'phr', ['pop', 'user', 'swk', 'mfa']);

    await askFor(page, 'phrh');
    expect(await alertText(page)).to.contain('unmet_authentication_requirements');
  });

  it('asks only for the passkey, once the level has decayed', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await addAuthenticator(page);
    await signIn(page, server, user);
    await addPasskey(page, server);
    server.clock.advance(2 * HOUR);

    await page.goto(server.issuer);
    await press(page, 'Sign in or create an account');
    await expectLevel(page, 'aal1', ['pwd']);
    await askFor(page, 'phr');
    await expectHeading(page, 'Use your passkey');
    await press(page, 'Use a passkey');
    await expectLevel(page, 'phr', ['pop', 'user', 'swk', 'mfa']);
  });

  it('interrupts a critical action that was left open, and comes back to it', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await addAuthenticator(page);
    await signIn(page, server, user);
    await press(page, 'Security');
    await press(page, 'Add a passkey');
    server.clock.advance(HOUR);

    await press(page, 'Create a passkey');
    await expectHeading(page, 'Confirm that it is you');
    expect(takeProblems().join()).to.match(/^Console error at \S+\/options: [^,]*401[^,]*$/);
    await submit(page, { Password: user.password }, 'Continue');
    await expectHeading(page, 'Add a passkey');
    await press(page, 'Create a passkey');
    expect(await page.getByRole('status').innerText()).to.match(/^Your passkey is ready\./);
  });
});
