import { expect } from 'chai';
import { describeInChromium, newPage } from '../support/chromium.ts';
import {
  addAuthenticator,
  recordWebAuthn,
  withoutAutofill,
} from '../support/chromium-authenticator.ts';
import {
  addPasskey,
  alertText,
  expectHeading,
  press,
  signIn,
  signOut,
  submit,
} from '../support/chromium-steps.ts';
import { sqlite, startServer } from '../support/server.ts';
import { eventually } from '../support/services.ts';

describeInChromium('The password manager', () => {
  let server;
  let page;
  let user;
  let authenticator;
  let calls;
  let passkey;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  beforeEach(async () => {
    [page, user] = [await newPage(), await server.addUser()];
    await withoutAutofill(page);
    [authenticator, calls] = [await addAuthenticator(page), await recordWebAuthn(page)];
    await signIn(page, server, user);
    await addPasskey(page, server);
    [passkey] = await authenticator.credentials();
  });

  const base64url = (base64) => Buffer.from(base64, 'base64').toString('base64url');
  const lastSignal = (name) => calls.findLast(({ method }) => method === name).signal;
  const forgotten = () =>
    eventually('the passkey to go', async () => (await authenticator.credentials()).length === 0);

  async function act(label) {
    await press(page, 'Manage Passkey');
    await press(page, label);
    await press(page, label);
  }

  it('learns a changed name', async () => {
    await press(page, 'Profile');
    await submit(page, { 'Your name': 'A <new> "name"' }, 'Save');
    await eventually('the new name', async () => {
      const [{ userDisplayName }] = await authenticator.credentials();
      return userDisplayName === 'A <new> "name"';
    });
    expect(lastSignal('signalCurrentUserDetails')).to.deep.equal({
      rpId: 'localhost',
      userId: base64url(passkey.userHandle),
      name: user.email,
      displayName: 'A <new> "name"',
    });
  });

  it('drops a revoked passkey, and a copy of it when that is refused', async () => {
    await act('Remove');
    await forgotten();
    expect(lastSignal('signalAllAcceptedCredentials')).to.deep.equal({
      rpId: 'localhost',
      userId: base64url(passkey.userHandle),
      allAcceptedCredentialIds: [],
    });

    await signOut(page, server);
    await authenticator.add(passkey);
    await page.goto(`${server.issuer}/account`);
    await press(page, 'Sign in with a passkey');
    expect(await alertText(page)).to.contain('has been removed');
    expect(await server.lastReason('auth.login.failed')).to.equal('credential_revoked');
    await forgotten();
    expect(lastSignal('signalUnknownCredential')).to.deep.equal({
      rpId: 'localhost',
      credentialId: base64url(passkey.credentialId),
    });
  });

  it('keeps a passkey that is still good, whoever else signs in', async () => {
    await signOut(page, server);
    await signIn(page, server, await server.addUser());
    await eventually('the signals', () => calls.at(-1).outcome === 'resolved');
    expect(lastSignal('signalAllAcceptedCredentials').allAcceptedCredentialIds).to.deep.equal([]);

    await signOut(page, server);
    await page.goto(`${server.issuer}/account`);
    await press(page, 'Sign in with a passkey');
    await expectHeading(page, 'Profile');
    expect(await page.getByRole('banner').innerText()).to.contain(user.email);
  });
});
