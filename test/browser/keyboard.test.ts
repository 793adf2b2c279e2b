import { expect } from 'chai';
import { describeInChromium, newPage, PHONE } from '../support/chromium.ts';
import { addAuthenticator, withoutAutofill } from '../support/chromium-authenticator.ts';
import { control, expectHeading, field, nextTotp } from '../support/chromium-steps.ts';
import { PASSWORD, sqlite, startServer } from '../support/server.ts';

describeInChromium('With only a keyboard, at 320 px', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  async function tabTo(page, target) {
    for (let presses = 0; presses < 25; presses++) {
      if (await target.evaluate((one) => one === document.activeElement)) return;
      await page.keyboard.press('Tab');
    }
    throw new Error(`Tab does not reach ${target}`);
  }

  async function enter(page, heading, label = undefined) {
    if (label) await tabTo(page, control(page, label));
    await page.keyboard.press('Enter');
    await expectHeading(page, heading);
  }

  /** Types into the field that the page has put the cursor in, which must be this one. */
  async function typeInto(page, label, text) {
    await field(page, label).and(page.locator(':focus')).waitFor();
    await page.keyboard.type(text);
  }

  const autocompleteOf = (page, label) => field(page, label).getAttribute('autocomplete');

  it('a person signs up, and adds a passkey', async () => {
    const page = await newPage({ viewport: PHONE });
    await withoutAutofill(page);
    await addAuthenticator(page);
    await page.goto(`${server.issuer}/account`);
    await enter(page, 'Create an account', 'Create an account');
    await typeInto(page, 'Email address', 'keys@example.com');
    await enter(page, 'Check your email');

    await page.goto((await server.mailTo('keys@example.com'))[0].link);
    expect(await autocompleteOf(page, 'Your name')).to.equal('name');
    expect(await autocompleteOf(page, 'Choose a password')).to.equal('new-password');
    expect(await page.locator('[autocomplete=username]').inputValue()).to.equal('keys@example.com');
    await typeInto(page, 'Your name', 'Keys');
    await page.keyboard.press('Tab');
    await typeInto(page, 'Choose a password', PASSWORD);
    await enter(page, 'Profile');

    await enter(page, 'Security', 'Security');
    await enter(page, 'Add a passkey', 'Add a passkey');
    await enter(page, 'Security', 'Create a passkey');
    await enter(page, 'Change password', 'Change password');
    expect(await autocompleteOf(page, 'New password')).to.equal('new-password');
  });

  it('a person checks the password that they typed, and signs in with two steps', async () => {
    const totpSeed = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';
    const [page, user] = [await newPage({ viewport: PHONE }), await server.addUser({ totpSeed })];
    await page.goto(`${server.issuer}/account`);
    expect(await autocompleteOf(page, 'Password')).to.equal('current-password');
    await typeInto(page, 'Email or username', user.email);
    await page.keyboard.press('Tab');
    await typeInto(page, 'Password', user.password);
    await page.keyboard.press('Tab');
    await page.keyboard.press('Space');
    expect(await field(page, 'Password').getAttribute('type')).to.equal('text');
    expect(await page.getByRole('button', { pressed: true }).count()).to.equal(1);
    await page.keyboard.press('Shift+Tab');
    await enter(page, 'Enter your code');

    await typeInto(page, '6-digit code', await nextTotp(server, totpSeed));
    await tabTo(page, page.getByText('Try another way'));
    await page.keyboard.press('Space');
    expect(await page.getByText('no other way').isVisible()).to.equal(true);
    await tabTo(page, field(page, '6-digit code'));
    await enter(page, 'Sign in faster next time');
    await enter(page, 'Profile', 'Not now');
  });
});
