import { expect } from 'chai';
import { describeInChromium, newPage } from '../../support/chromium.ts';
import { expectAccessible } from '../../support/chromium-accessibility.ts';
import {
  alertText,
  control,
  expectHeading,
  press,
  submit,
  typePassword,
} from '../../support/chromium-steps.ts';
import { sqlite, startServer } from '../../support/server.ts';

describeInChromium('During a campaign', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite, { campaigns: { everywhere: 1, work: 500 } });
    await (await server.browser().open('/account')).submit({ username: 'x', password: 'y' });
  });
  after(() => server.stop());

  async function signInPage(options = {}, script = undefined) {
    const page = await newPage(options);
    if (script) await page.addInitScript(script);
    await page.goto(`${server.issuer}/account`);
    return page;
  }

  it('a form that is sent early waits for the work, and then leads to the mailed code', async () => {
    const user = await server.addUser();
    const page = await signInPage({}, () => {
      const derive = crypto.subtle.deriveBits.bind(crypto.subtle);
      const sent = new Promise((resolve) => addEventListener('submit', resolve));
      crypto.subtle.deriveBits = (...args) => sent.then(() => derive(...args));
    });
    await typePassword(page, user);
    await expectHeading(page, 'Confirm that it is you');
    await expectAccessible(page);
  });

  it('a browser that cannot do the work is told so', async () => {
    const page = await signInPage({}, 'delete Crypto.prototype.subtle');
    await typePassword(page, await server.addUser());
    expect(await alertText(page)).to.include('has to run a short check');
  });

  it('a browser without JavaScript gets in by a mailed link', async () => {
    const [user, page] = [await server.addUser(), await signInPage({ javaScriptEnabled: false })];
    expect(await control(page, 'Get a sign-in link').isVisible()).to.equal(true);
    await typePassword(page, user);
    expect(await alertText(page)).to.include('needs JavaScript');
    await press(page, 'Get a sign-in link');
    await submit(page, { 'Email or username': user.email }, 'Email me a link');
    await page.goto((await server.mailTo(user.email)).at(-1).link);
    await typePassword(page, user);
    await expectHeading(page, 'Profile');
  });
});
