import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { qrCodeSvg } from '../../src/factors/totp.ts';
import { describeInChromium, newPage } from '../support/chromium.ts';
import {
  alertText,
  control,
  expectHeading,
  finishTotpSetup,
  nextTotp,
  press,
  recoveryCodes,
  signIn,
  signOut,
  submit,
} from '../support/chromium-steps.ts';
import { sqlite, startServer } from '../support/server.ts';

describeInChromium('An authenticator app and recovery codes', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  async function atSetup(options = {}) {
    const [page, user] = [await newPage(options), await server.addUser()];
    await signIn(page, server, user);
    await page.goto(`${server.issuer}/account/totp`);
    return { page, user };
  }

  async function downloaded(page) {
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      control(page, 'Download').click(),
    ]);
    return { name: file.suggestedFilename(), content: await text(await file.createReadStream()) };
  }

  it('show one key as a QR code, a link and text, and keep it after a wrong code', async () => {
    const { page, user } = await atSetup();
    const uri = await control(page, 'Open in an app on this device').getAttribute('href');
    const qr = await page
      .getByRole('img', { name: 'QR code' })
      .evaluate(({ src, naturalWidth }) => ({ src, naturalWidth }));
    expect(qr.naturalWidth).to.be.above(0);
    expect(decodeURIComponent(qr.src)).to.equal(`data:image/svg+xml,${await qrCodeSvg(uri)}`);

    await submit(page, { '6-digit code': '12345' }, 'Turn it on');
    expect(await alertText(page)).to.contain('That code did not work');
    const seed = await finishTotpSetup(page, server);
    expect(seed).to.equal(new URL(uri).searchParams.get('secret'));

    await signOut(page, server);
    await signIn(page, server, user);
    await submit(page, { '6-digit code': await nextTotp(server, seed) }, 'Continue');
    await expectHeading(page, 'Profile');
  });

  it('can be copied, downloaded and printed', async () => {
    const permissions = ['clipboard-read', 'clipboard-write'];
    const { page } = await atSetup({ permissions, colorScheme: 'dark' });
    await finishTotpSetup(page, server);
    const codes = await recoveryCodes(page);
    expect(new Set(codes).size).to.equal(10);

    const { name, content } = await downloaded(page);
    expect(name).to.equal('recovery-codes.txt');
    expect(content).to.contain(server.issuer).and.contain(codes.join('\n'));

    await control(page, 'Copy').click();
    await control(page, 'Copied').waitFor();
    expect(await page.evaluate('navigator.clipboard.readText()')).to.equal(content);

    await page.evaluate('addEventListener("beforeprint", () => { window.printed = true; })');
    await control(page, 'Print').click();
    await page.waitForFunction(() => window.printed);
    await page.emulateMedia({ media: 'print' });
    const paper = await page.locator('main').innerText();
    expect(paper)
      .to.contain(codes.join('\n'))
      .and.not.match(/Download|I have saved them/);
    const ink = await page.evaluate(() => getComputedStyle(document.body).color);
    expect(Math.max(...ink.match(/\d+/g)), 'dark ink, in a dark scheme too').to.be.below(64);
  });

  it('are selected for the person to copy, where the clipboard is withheld', async () => {
    const { page } = await atSetup({ permissions: [] });
    await finishTotpSetup(page, server);
    await page.evaluate(() => {
      navigator.clipboard.writeText = () => Promise.reject(new DOMException('', 'NotAllowedError'));
    });
    await control(page, 'Copy').click();
    const selected = await page.evaluate('getSelection().toString()');
    expect(selected.trim().split(/\s+/)).to.deep.equal(await recoveryCodes(page));
  });

  it('can be downloaded without JavaScript, as the account’s data can', async () => {
    const { page, user } = await atSetup({ javaScriptEnabled: false });
    await finishTotpSetup(page, server);
    expect((await downloaded(page)).content).to.contain((await recoveryCodes(page)).join('\n'));
    await press(page, 'I have saved them');
    await page.goto(`${server.issuer}/account/export`);
    expect((await downloaded(page)).content).to.contain(user.email);
  });
});
