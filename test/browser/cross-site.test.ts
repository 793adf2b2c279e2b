import { expect } from 'chai';
import { describeInChromium, newPage, takeProblems } from '../support/chromium.ts';
import { expectHeading, press, signIn } from '../support/chromium-steps.ts';
import { sqlite, startServer } from '../support/server.ts';
import { eventually } from '../support/services.ts';
import { startWebApp } from '../support/web-app.ts';

describeInChromium('Another origin', () => {
  let server;
  let other;
  before(async () => {
    [server, other] = [await startServer(sqlite), await startWebApp()];
  });
  after(() => Promise.all([server.stop(), other.stop()]));

  /** Another port of the issuer's host. It is the same site, so its forms carry our cookies. */
  const neighbour = () => other.origin.replace('127.0.0.1', 'localhost');

  /** Sends the page's first form, with its genuine token, from a page at `origin`. */
  async function sendFrom(origin, page, values = {}) {
    const copied = await page
      .locator('form')
      .first()
      .evaluate((form) => ({ action: form.action, fields: [...new FormData(form)] }));
    const fields = { ...Object.fromEntries(copied.fields), ...values };
    await page.goto(origin);
    await page.setContent(`<form method="post" action="${copied.action}">
      ${Object.entries(fields).map(([name, value]) => `<input name="${name}" value="${value}">`)}
      <button>Send</button></form>`);
    await press(page, 'Send');
  }

  async function expectRefusal(page) {
    await expectHeading(page, 'That request was refused');
    expect(await page.locator('main').innerText()).to.contain('sent from another site');
  }

  it('cannot sign a browser in', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    const values = { username: user.email, password: user.password };
    await page.goto(`${server.issuer}/account`);
    await sendFrom(neighbour(), page, values);
    await expectRefusal(page);

    await page.goto(`${server.issuer}/account`);
    await sendFrom(other.origin, page, values);
    await expectHeading(page, /^(That request was refused|This sign-in is over)$/);
    expect(await server.events({ type: 'auth.session.created', subject: user.id })).to.eql([]);
  });

  it('cannot change an account, or sign it out', async () => {
    const [page, user] = [await newPage(), await server.addUser({ name: 'Before' })];
    await signIn(page, server, user);
    for (const path of ['/account', '/sign-out']) {
      for (const origin of [other.origin, neighbour()]) {
        await page.goto(`${server.issuer}${path}`);
        await sendFrom(origin, page, { name: 'After' });
      }
      await expectRefusal(page);
    }
    await page.goto(`${server.issuer}/account`);
    await expectHeading(page, 'Profile');
    expect((await server.account(user)).name).to.equal('Before');
  });

  it('cannot frame a page', async () => {
    const page = await newPage();
    await page.goto(other.origin);
    await page.setContent(`<iframe src="${server.issuer}/"></iframe>`);
    expect(await eventually('a complaint', () => takeProblems().join())).to.contain(
      'frame-ancestors',
    );
    expect(await page.frameLocator('iframe').getByText('Trial mode').count()).to.equal(0);
  });
});
