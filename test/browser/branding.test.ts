import { expect } from 'chai';
import { startReceiver } from '../audit/receiver.ts';
import { describeInChromium, newPage, takeProblems } from '../support/chromium.ts';
import { expectAccessible } from '../support/chromium-accessibility.ts';
import { clientNamed, sqlite, startServer } from '../support/server.ts';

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

describeInChromium("An app's logo", () => {
  it('leaves no hole when it cannot be fetched', async () => {
    const site = await startReceiver();
    site.answer = (response) => response.writeHead(404).end();
    const clients = [clientNamed('wiki', { logo_uri: `${site.url}/logo.png` })];
    const [server, page] = [await startServer(sqlite, { clients }), await newPage()];
    try {
      const request = new URLSearchParams({
        client_id: 'wiki',
        redirect_uri: clients[0].redirect_uris[0],
        response_type: 'code',
        scope: 'openid',
        code_challenge: 'a'.repeat(43),
        code_challenge_method: 'S256',
      });
      const reply = await page.goto(`${server.issuer}/authorize?${request}`);
      expect(await reply.text()).to.include('app-logo');
      await page.locator('.app-logo').waitFor({ state: 'detached' });
      expect(takeProblems().join()).to.match(
        /^Console error at \S+\/assets\/clients\/wiki: [^,]+$/,
      );
    } finally {
      await Promise.all([server.stop(), site.close()]);
    }
  });
});
