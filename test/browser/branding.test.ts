import { describeInChromium, newPage } from '../support/chromium.ts';
import { expectAccessible } from '../support/chromium-accessibility.ts';
import { sqlite, startServer } from '../support/server.ts';

describeInChromium("An operator's colour", () => {
  it('leaves the page readable, however pale or dark it is', async () => {
    const [server, page] = [await startServer(sqlite), await newPage()];
    try {
      for (const colour of ['#ffe600', '#0a0a23']) {
        await server.restart({ branding: { colour, help_url: 'https://example.com/help' } });
        await page.goto(`${server.issuer}/account`);
        await expectAccessible(page);
      }
    } finally {
      await server.stop();
    }
  });
});
