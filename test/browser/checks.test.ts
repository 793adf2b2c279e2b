import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { closePages, describeInChromium, newPage } from '../support/chromium.ts';
import { expectAccessible } from '../support/chromium-accessibility.ts';

const FAULTY = `<!doctype html><html lang="en"><title>Faulty</title><link rel="icon" href="data:,">
  <style>
    @media (prefers-color-scheme: dark) { p { color: #ccc } }
    .primary { outline: none }
  </style>
  <main><h1>Faulty</h1><p style="width: 400px">Wide, and faint in the dark</p>
  <form><button>Cancel</button><input type="password" aria-label="Password" tabindex="-1">
  <button class="primary">Save</button></form></main>
  <script>"blocked"</script><img alt="" src="OTHER_ORIGIN/pixel">`;

describeInChromium('The checks that the browser suites rely on', () => {
  let listener;
  let port;
  before(async () => {
    listener = createServer((_, response) => {
      response.setHeader('content-type', 'text/html');
      response.setHeader('content-security-policy', "script-src 'none'");
      response.end(FAULTY.replace('OTHER_ORIGIN', `http://127.0.0.1:${port}`));
    });
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    ({ port } = listener.address());
  });
  after(() => listener.close().closeAllConnections());

  it('find each fault of a page that has them all', async () => {
    const page = await newPage();
    await page.goto(`http://localhost:${port}/`);
    const complaint = (check) => check.then(() => 'none', String);

    expect(await complaint(expectAccessible(page)))
      .to.contain('dark: color-contrast')
      .and.contain('px wide in 320 px')
      .and.contain('Tab misses <input')
      .and.contain('no focus ring on <button class="primary"')
      .and.contain('wrong autocomplete')
      .and.contain('not the main action')
      .and.not.contain('light: color-contrast');
    expect(await complaint(closePages()))
      .to.contain('Content Security Policy')
      .and.contain(`another origin: http://127.0.0.1:${port}/pixel`);
  });
});
