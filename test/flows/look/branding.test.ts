import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { startReceiver } from '../../audit/receiver.ts';
import { clientNamed, sqlite, startServer } from '../../support/server.ts';
import { temporaryFolder } from '../../support/services.ts';

const svg = (id) => `<svg xmlns="http://www.w3.org/2000/svg" id="${id}"/>`;

describe('Branding', () => {
  let server;
  let site;
  before(async () => {
    site = await startReceiver();
    const folder = temporaryFolder();
    const [logo_file, stylesheet_file] = ['logo.svg', 'extra.css'].map((one) => join(folder, one));
    writeFileSync(logo_file, svg('ours'));
    writeFileSync(stylesheet_file, '.card { border-radius: 0 }');
    const privacy_url = 'https://example.com/privacy?a="b"';
    server = await startServer(sqlite, {
      branding: { name: 'Example', colour: '#3451b2', logo_file, stylesheet_file, privacy_url },
      clients: ['wiki', 'huge', 'page'].map((id) =>
        clientNamed(id, { logo_uri: `${site.url}/${id}` }),
      ),
    });
  });
  after(() => Promise.all([server.stop(), site.close()]));

  const loaded = (page, selector, attribute = 'src') =>
    server.browser().send(page.dom.querySelector(selector).getAttribute(attribute));

  async function logoOf(client, type, content) {
    site.answer = (response) => response.writeHead(200, { 'content-type': type }).end(content);
    const { page } = await (await server.app(client)).start(server.browser());
    return loaded(page, 'img.app-logo');
  }

  it('puts the logo, colour, stylesheet and legal links on the pages', async () => {
    const page = await server.browser().open('/account');
    expect((await loaded(page, '.brand img')).html).to.equal(svg('ours'));
    const { html: css } = await loaded(page, 'link[rel=stylesheet]', 'href');
    expect(css)
      .to.include('--accent: #3451b2;')
      .and.match(/border-radius: 0 }$/);
    const link = page.dom.querySelector('footer a');
    expect([link.textContent, link.getAttribute('href')]).to.eql([
      'Privacy',
      'https://example.com/privacy?a="b"',
    ]);
  });

  it("serves an app's logo from our own origin, sandboxed, and asks for it once", async () => {
    await logoOf('wiki', 'image/svg+xml', svg('wiki'));
    const { html, headers } = await logoOf('wiki', 'image/svg+xml', svg('changed'));
    expect([html, headers['content-type']]).to.eql([svg('wiki'), 'image/svg+xml']);
    expect(headers['content-security-policy']).to.match(/^sandbox;/);
  });

  it('serves no logo that is too large, or is no image', async () => {
    expect((await logoOf('huge', 'image/png', Buffer.alloc(300_000))).status).to.equal(404);
    expect((await logoOf('page', 'text/html', '<p>')).status).to.equal(404);
  });
});
