import { expect } from 'chai';
import { issueSetupLink } from '../../src/ceremonies/administration/setup.ts';
import { describeInChromium, newPage } from '../support/chromium.ts';
import { addAuthenticator, withoutAutofill } from '../support/chromium-authenticator.ts';
import { expectHeading, field, finishTotpSetup, press, submit } from '../support/chromium-steps.ts';
import { relyingParty } from '../support/relying-party.ts';
import { OPERATOR, PASSWORD, sqlite, startServer } from '../support/server.ts';
import { freePort } from '../support/services.ts';
import { must } from '../support/staff.ts';
import { startTlsFront } from '../support/tls-front.ts';
import { claimsShown, startWebApp } from '../support/web-app.ts';

const EMAIL = 'founder@example.com';
const DEVICE_BOUND = { defaultBackupEligibility: false, defaultBackupState: false };

describeInChromium('From first start to a connected app', () => {
  const running = [];
  afterEach(() => Promise.all(running.splice(0).map((part) => part.stop())));

  async function firstStart(page, settings = {}) {
    const server = await startServer(sqlite, { clients: [], ...settings });
    running.push(server);
    await page.goto((await must(issueSetupLink(server.services, OPERATOR))).url);
    await submit(page, { 'Email address': EMAIL }, 'Continue');
    return server;
  }

  async function warningsOn(page) {
    await expectHeading(page, 'Overview');
    return page.getByRole('region', { name: 'Standing warnings' }).innerText();
  }

  /** Registers an app, sets it up with nothing but what the console shows, and signs in to it. */
  async function connectApp(page, server) {
    const app = await startWebApp();
    running.push(app);
    await press(page, 'Register a client');
    await press(page, /^Web app/);
    await submit(
      page,
      { Name: 'Team Notes', 'Redirect URIs': `${app.origin}/callback` },
      'Register',
    );

    const [issuer, client_id, client_secret] = await Promise.all(
      ['#issuer', '#client_id', '#client_secret'].map((id) => page.locator(id).innerText()),
    );
    const pasted = { client_id, client_secret };
    await app.connect({ app: () => relyingParty({ issuer, port: server.port }, pasted) });
    await page.goto(app.home());
    await press(page, 'Log in');
    await expectHeading(page, `Hello, ${EMAIL}`);
    return claimsShown(page);
  }

  it('takes a set-up link, a passkey and three pages of the wizard', async () => {
    const page = await newPage();
    await addAuthenticator(page, DEVICE_BOUND);
    const server = await firstStart(page);
    await press(page, 'Create a passkey');
    expect(await warningsOn(page)).not.to.include('exception');
    expect(await connectApp(page, server)).to.include({ aud: 'team-notes', acr: 'phr' });
  });

  it('works with only an authenticator app, under an exception, and without JavaScript', async () => {
    const page = await newPage({ javaScriptEnabled: false });
    const server = await firstStart(page);
    await press(page, 'Use a password and an authenticator app');
    await field(page, 'Choose a password').fill(PASSWORD);
    await finishTotpSetup(page, server);
    expect(await warningsOn(page)).to.include(`${EMAIL} has an exception`);
    expect(await connectApp(page, server)).to.include({ acr: 'aal2' });
  });

  it('works with an https issuer under a path and no mail server, and then invites by hand', async () => {
    const port = await freePort();
    const front = await startTlsFront(port);
    running.push(front);
    const issuer = `${front.origin}/id`;
    const page = await newPage({ ignoreHTTPSErrors: true });
    await withoutAutofill(page);
    await addAuthenticator(page);
    const server = await firstStart(page, { port, issuer, smtp_url: undefined });
    await press(page, 'Create a passkey');
    expect(await warningsOn(page)).to.include('No mail server is set');
    expect(await connectApp(page, server)).to.include({ iss: issuer, acr: 'phr' });

    await page.goto(`${server.issuer}/admin/invite`);
    await submit(page, { 'Email address': 'second@example.com' }, 'Invite');
    expect(await page.locator('#once').innerText()).to.include(`${issuer}/join/`);
  });
});
