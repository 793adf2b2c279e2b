import { expect } from 'chai';
import { inviteUser } from '../../src/ceremonies/administration/invitations.ts';
import { describeInChromium, newPage } from '../support/chromium.ts';
import {
  addAuthenticator,
  recordWebAuthn,
  SECURITY_KEY,
  withoutAutofill,
} from '../support/chromium-authenticator.ts';
import {
  addPasskey,
  alertText,
  control,
  expectHeading,
  field,
  press,
  recoveryCodes,
  signIn,
  signOut,
  startSignUp,
  submit,
  typePassword,
} from '../support/chromium-steps.ts';
import { OPERATOR, sqlite, startServer } from '../support/server.ts';
import { claimsShown, startWebApp } from '../support/web-app.ts';

describeInChromium('Passkeys', () => {
  let server;
  let app;
  before(async () => {
    app = await startWebApp();
    const groups = [{ name: 'operators', privileged: true }];
    server = await startServer(sqlite, { clients: [app.client], groups });
    await app.connect(server);
  });
  after(() => Promise.all([server.stop(), app.stop()]));

  async function logIn(page) {
    await page.goto(app.home());
    await press(page, 'Log in');
  }

  async function expectClaims(page, email, acr, amr) {
    await expectHeading(page, `Hello, ${email}`);
    const claims = await claimsShown(page);
    expect(claims.acr).to.equal(acr);
    expect(claims.amr).to.have.members(amr);
    return claims;
  }

  it('sign a person up without a password, and in again by autofill', async () => {
    const [page, email] = [await newPage(), 'keyed@example.com'];
    await addAuthenticator(page);
    const calls = await recordWebAuthn(page);
    await logIn(page);
    await startSignUp(page, server, email);
    await submit(page, { 'Your name': 'Keyed' }, 'Use a passkey instead');
    expect(await recoveryCodes(page)).to.have.length(10);
    await press(page, 'I have saved them');
    const first = await expectClaims(page, email, 'phr', ['pop', 'user', 'mfa', 'swk']);
    expect(first.name).to.equal('Keyed');
    const { credentials } = await server.account({ id: first.sub });
    expect(credentials.map(({ type }) => type)).to.have.members(['passkey', 'recovery_code']);

    await press(page, 'Log out');
    const earlier = calls.length;
    await control(page, 'Log in').click();
    const second = await expectClaims(page, email, 'phr', ['pop', 'user', 'mfa', 'swk']);
    expect(second.sub).to.equal(first.sub);
    expect(second.sid).not.to.equal(first.sid);
    expect(calls.slice(earlier).map(({ mediation }) => mediation)).to.deep.equal(['conditional']);
  });

  it('take an invited administrator in, on Enter in the name field', async () => {
    const [page, email] = [await newPage(), 'operator@example.com'];
    await addAuthenticator(page, { defaultBackupEligibility: false, defaultBackupState: false });
    await inviteUser(server.services, OPERATOR, { email, groups: ['operators'] });
    await page.goto((await server.mailTo(email))[0].link);
    await field(page, 'Your name').fill('Operator');
    await page.keyboard.press('Enter');
    await expectHeading(page, 'Profile');
    expect(await field(page, 'Your name').inputValue()).to.equal('Operator');
  });

  it('sign in by the button with no username, but not with a bad signature', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await withoutAutofill(page);
    const bound = { defaultBackupEligibility: false, defaultBackupState: false };
    const authenticator = await addAuthenticator(page, bound);
    await signIn(page, server, user);
    await addPasskey(page, server);
    expect(await page.getByText('Device-bound').count()).to.equal(1);
    await signOut(page, server);

    await logIn(page);
    await authenticator.spoilSignatures(true);
    await press(page, 'Sign in with a passkey');
    expect(await alertText(page)).to.contain('That passkey did not work');
    expect(await server.lastReason('auth.login.failed')).to.match(/signature/);
    expect(await page.locator('[aria-invalid]').count()).to.equal(0);

    await authenticator.spoilSignatures(false);
    await press(page, 'Sign in with a passkey');
    await expectClaims(page, user.email, 'phr', ['pop', 'user', 'mfa', 'hwk']);
  });

  it('serve as a second factor, on a key that only proves a touch', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await addAuthenticator(page, SECURITY_KEY);
    await signIn(page, server, user);
    await addPasskey(page, server);
    await press(page, 'Turn on');
    await press(page, 'Turn on');
    await signOut(page, server);

    await logIn(page);
    await typePassword(page, user);
    await expectHeading(page, 'Use your passkey');
    const cookies = await page.context().cookies(server.issuer);
    expect(cookies.map(({ name }) => name)).not.to.include('gatehouse_session');
    await press(page, 'Use a passkey');
    await expectClaims(page, user.email, 'phr', ['pwd', 'pop', 'user', 'mfa', 'hwk']);
  });

  it('are not added twice from one authenticator', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    const authenticator = await addAuthenticator(page);
    await signIn(page, server, user);
    await addPasskey(page, server);
    await press(page, 'Add a passkey');
    await control(page, 'Create a passkey').click();
    expect(await alertText(page)).to.equal('That passkey is registered already.');
    expect(await authenticator.credentials()).to.have.length(1);
  });

  it('are neither shown nor offered in a browser that lacks them', async () => {
    const [page, user] = [await newPage(), await server.addUser()];
    await page.addInitScript('delete window.PublicKeyCredential');
    await logIn(page);
    expect(await control(page, 'Sign in with a passkey').count()).to.equal(0);
    await typePassword(page, user);
    await expectClaims(page, user.email, 'aal1', ['pwd']);
    await page.goto(`${server.issuer}/account/passkeys/add`);
    expect(await page.getByText('a browser that supports them').isVisible()).to.equal(true);
  });
});
