import { expect } from 'chai';
import { HOUR } from '../../src/domain/time.ts';
import { describeInChromium, newPage, takeProblems } from '../support/chromium.ts';
import { addAuthenticator, recordWebAuthn } from '../support/chromium-authenticator.ts';
import {
  addPasskey,
  alertText,
  control,
  expectHeading,
  field,
  press,
  signIn,
  signOut,
  typePassword,
} from '../support/chromium-steps.ts';
import { sqlite, startServer } from '../support/server.ts';
import { eventually } from '../support/services.ts';

describeInChromium('Passkey prompts', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  async function visitor() {
    const [page, user] = [await newPage(), await server.addUser()];
    const [authenticator, calls] = [await addAuthenticator(page), await recordWebAuthn(page)];
    const unprompted = (method) =>
      eventually(`a conditional ${method}`, () =>
        calls.findLast(
          (call) => call.method === method && call.mediation && call.outcome === 'pending',
        ),
      );
    return { page, user, authenticator, calls, unprompted };
  }

  const passkeysOf = async (user) =>
    (await server.account(user)).credentials.filter(({ type }) => type === 'passkey');

  describe('with autofill pending', () => {
    async function waitingOnSignIn({ fakeTimers = false } = {}) {
      const one = await visitor();
      const { page, user, authenticator, calls } = one;
      await signIn(page, server, user);
      await addPasskey(page, server);
      await signOut(page, server);
      if (fakeTimers) await page.clock.install();
      await authenticator.setPresent(false);
      await page.goto(`${server.issuer}/account`);
      const autofill = calls.indexOf(await one.unprompted('get'));
      // Answered after the request above, which by then has reached the absent authenticator.
      await page.evaluate('PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable()');
      await authenticator.setPresent(true);
      const gets = () => calls.slice(autofill).filter(({ method }) => method === 'get');
      return { ...one, gets };
    }

    it('the button works, and works again after a cancel', async () => {
      const { page, authenticator, gets } = await waitingOnSignIn();
      expect(await field(page, 'Email or username').getAttribute('autocomplete')).to.equal(
        'username webauthn',
      );
      await authenticator.setVerified(false);
      await control(page, 'Sign in with a passkey').click();
      expect(await alertText(page)).to.contain('cancelled');
      await eventually('autofill to be offered again', () => gets()[2]?.outcome.endsWith('Error'));
      expect(gets().map(({ mediation, outcome }) => [mediation, outcome])).to.deep.equal([
        ['conditional', 'AbortError'],
        [undefined, 'NotAllowedError'],
        ['conditional', 'NotAllowedError'],
      ]);

      await authenticator.setVerified(true);
      await press(page, 'Sign in with a passkey');
      await expectHeading(page, 'Profile');
    });

    it('the button works on a page that has slept for an hour', async () => {
      const { page, gets } = await waitingOnSignIn();
      server.clock.advance(HOUR);
      await press(page, 'Sign in with a passkey');
      await expectHeading(page, 'Profile');
      expect(gets().map(({ mediation }) => mediation)).to.deep.equal(['conditional', undefined]);
    });

    it('autofill has a live challenge on a page that has been open for an hour', async () => {
      const { page, gets } = await waitingOnSignIn({ fakeTimers: true });
      const failures = (await server.events({ type: 'auth.login.failed' })).length;
      server.clock.advance(HOUR);
      await page.clock.fastForward(HOUR);
      await expectHeading(page, 'Profile');
      expect(gets().map(({ mediation }) => mediation)).to.eql(['conditional', 'conditional']);
      expect(await server.events({ type: 'auth.login.failed' })).to.have.length(failures);
    });

    it('the button leads to a way on when the sign-in has expired', async () => {
      const { page } = await waitingOnSignIn();
      server.clock.advance(24 * HOUR);
      await press(page, 'Sign in with a passkey');
      await expectHeading(page, 'This sign-in is over');
      expect(takeProblems().join()).to.match(/^Console error at \S+\/options: [^,]*400[^,]*$/);
    });
  });

  describe('after a password sign-in', () => {
    async function typeItsPassword({ page, user }) {
      await page.goto(`${server.issuer}/account`);
      await typePassword(page, user);
    }

    it('the offer adds a passkey, while an automatic upgrade is pending', async () => {
      const one = await visitor();
      await typeItsPassword(one);
      await expectHeading(one.page, 'Sign in faster next time');
      await one.unprompted('create');
      await press(one.page, 'Create a passkey');
      await expectHeading(one.page, 'Profile');
      expect(await passkeysOf(one.user)).to.have.length(1);
    });

    it('a skipped offer is not made again at the next sign-in', async () => {
      const one = await visitor();
      await typeItsPassword(one);
      await press(one.page, 'Not now');
      await signOut(one.page, server);
      await typeItsPassword(one);
      await expectHeading(one.page, 'Profile');
      expect(await passkeysOf(one.user)).to.deep.equal([]);
    });

    it('an automatic upgrade carries on without a press', async () => {
      const one = await visitor();
      // Only a password manager answers a conditional create, and a virtual authenticator is not
      // one. So the request is passed on to it as an ordinary one.
      await one.page.addInitScript(`{
        const create = navigator.credentials.create.bind(navigator.credentials);
        navigator.credentials.create = ({ mediation, ...options }) => create(options);
      }`);
      const posted = one.page.waitForRequest(/\/add-passkey$/);
      await typeItsPassword(one);
      expect((await posted).postDataJSON().automatic).to.equal('yes');
      await expectHeading(one.page, 'Profile');
      expect(await passkeysOf(one.user)).to.have.length(1);
    });
  });
});
