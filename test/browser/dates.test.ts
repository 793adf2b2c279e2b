import { expect } from 'chai';
import { describeInChromium, newPage } from '../support/chromium.ts';
import { signIn } from '../support/chromium-steps.ts';
import { sqlite, startServer } from '../support/server.ts';

describeInChromium('A date', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  for (const [browser, shownIn] of [
    ['ja-JP', 'en'],
    ['en-GB', 'en-GB'],
  ]) {
    it(`is in ${shownIn} and local time, on an English page in a ${browser} browser`, async () => {
      const page = await newPage({ locale: browser, timezoneId: 'Asia/Tokyo' });
      await signIn(page, server, await server.addUser());
      await page.goto(`${server.issuer}/account/sessions`);
      const time = page.locator('time').first();
      const expected = await time.evaluate((element, locale) => {
        const style = { dateStyle: 'medium', timeStyle: 'short', timeZone: 'Asia/Tokyo' };
        return new Date(element.dateTime).toLocaleString(locale, style);
      }, shownIn);
      expect(await time.textContent()).to.equal(expected);
    });
  }
});
