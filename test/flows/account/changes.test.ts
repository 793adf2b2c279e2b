import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  addAddress,
  addPasskey,
  confirm,
  credentialsOf,
  newAuthenticator,
  newPerson,
  proofAskedBy,
  prove,
  signIn,
  totpCode,
  totpSeedOn,
  turnOnTwoStep,
  visit,
} from '../../support/people.ts';
import { recording, recordingMail } from '../../support/recording.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const second = ({ id }) => `second-${id}@example.com`;
const third = ({ id }) => `third-${id}@example.com`;

/** The address of an action on a second passkey, so that the first still earns the level. */
async function onSpare(person, action = '') {
  const { passkey } = person;
  await addPasskey(person);
  person.passkey = passkey;
  return `/account/credentials/${(await credentialsOf(person, 'passkey'))[1].id}${action}`;
}

/** `path` may first prepare what the change needs. `act` is a plain yes unless it is given. */
const CHANGES = {
  'changing the profile': {
    critical: false,
    path: () => '/account',
    act: (page) => page.submit({ name: 'Ada' }),
    event: 'account.profile.changed',
  },
  'renaming a passkey': {
    critical: false,
    path: (person) => onSpare(person),
    act: (page) => page.submit({ name: 'Spare' }),
    event: 'auth.credential.renamed',
  },
  'withdrawing consent': {
    critical: false,
    async path({ server, browser }) {
      await (await server.app('notes')).signIn(browser);
      return '/account/apps/notes/withdraw';
    },
    event: 'consent.withdrawn',
  },
  'changing the password': {
    path: () => '/account/password',
    act: (page, person) =>
      page.submit({ current_password: person.password, password: 'walrus harbour pencil meadow' }),
    event: 'auth.password.changed',
  },
  'ending another session': {
    async path(person) {
      await signIn(person);
      const { dom } = await visit(person, '/account/sessions');
      return dom.querySelector('a[href$="/end"]').getAttribute('href');
    },
    event: 'auth.session.revoked',
  },
  'signing out everywhere': {
    path: () => '/account/sessions/end-all',
    event: 'auth.session.revoked_all',
  },
  'exporting the data': { path: () => '/account/export', event: 'account.exported' },
  'closing the account': { path: () => '/account/close', event: 'account.closed' },
  'adding an address': {
    path: () => '/account/addresses/add',
    act: (page, person) => page.submit({ email: third(person) }),
    event: 'account.address.added',
  },
  'changing the primary address': {
    path: (person) => `/account/addresses/primary?email=${second(person)}`,
    event: 'account.address.made_primary',
  },
  'removing an address': {
    path: (person) => `/account/addresses/remove?email=${second(person)}`,
    event: 'account.address.removed',
  },
  'adding a passkey': {
    path: () => '/account/passkeys/add',
    act: (page, { server }) => page.usePasskey(newAuthenticator(server)),
    event: 'auth.passkey.registered',
  },
  'setting up an authenticator app': {
    path: () => '/account/totp',
    act: (page, { server }) =>
      page.submit({ code: totpCode({ server, totpSeed: totpSeedOn(page) }) }),
    event: 'auth.totp.registered',
  },
  'getting new recovery codes': {
    path: () => '/account/recovery-codes',
    event: 'auth.recovery_codes.issued',
  },
  'turning two-step sign-in on': {
    path: () => '/account/two-step/on',
    event: 'account.two_step.enabled',
  },
  'turning two-step sign-in off': {
    async path(person) {
      await turnOnTwoStep(person);
      return '/account/two-step/off';
    },
    event: 'account.two_step.disabled',
  },
  'suspending a passkey': {
    path: (person) => onSpare(person, '/suspend'),
    event: 'auth.credential.suspended',
  },
  'reinstating a passkey': {
    async path(person) {
      const spare = await onSpare(person);
      await confirm(person, `${spare}/suspend`);
      return `${spare}/reinstate`;
    },
    event: 'auth.credential.reinstated',
  },
  'reporting a passkey stolen': {
    path: (person) => onSpare(person, '/report-stolen'),
    event: 'auth.credential.compromised',
  },
  'revoking a passkey': {
    path: (person) => onSpare(person, '/revoke'),
    event: 'auth.credential.revoked',
  },
};

onEachBackend('A change on the account page', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('notes', { first_party: false })],
    });
  });
  after(() => server.stop());

  for (const [what, change] of Object.entries(CHANGES)) {
    const { critical = true, event, act = (page) => page.submit() } = change;

    describe(what, () => {
      let person;
      let path;
      let passwordOnly;
      before(async () => {
        person = await newPerson(server);
        await addAddress(person, second(person));
        await addPasskey(person);
        passwordOnly = await signIn(person);
        path = await change.path(person);
      });

      /** Posts straight to the action, as a page that was left open would. */
      async function post(browser) {
        const { form_token } = (await browser.open('/account')).form().fields;
        const body = new URLSearchParams({ form_token });
        return recording(server, () => browser.open(path, { method: 'POST', body }));
      }

      async function expectDone(page) {
        const { ofType, mail } = await recordingMail(server, () => act(page, person));
        expect(ofType(event)).to.have.length(1);
        expect(ofType(event)[0]).to.include({
          subject_id: person.id,
          actor_id: person.id,
          source_ip: '127.0.0.1',
        });
        const notices = mail.filter(({ text }) => text.startsWith('Security notice'));
        expect(notices.map(({ to }) => to)).to.have.members([person.email, second(person)]);
        expect(notices[0].text).to.include('From: 127.0.0.1').and.include('Firefox on Linux');
        expect(notices[0].text).not.to.match(/Your account was changed|undefined|[{}]/);
      }

      if (!critical) {
        it('needs no step-up, and is audited and notified', async () => {
          server.clock.advance(5 * MINUTE);
          await expectDone(await passwordOnly.open(path));
        });
        return;
      }

      it('steps up a weak or stale proof, carries on, and is audited and notified', async () => {
        const weak = await post(passwordOnly);
        expect([proofAskedBy(weak.result), weak.types]).to.eql([
          'passkey',
          ['auth.step_up.required'],
        ]);

        server.clock.advance(5 * MINUTE);
        const stale = await post(person.browser);
        expect(stale.reasons('auth.step_up.required')).to.eql(['critical_action']);
        expect(stale.types).not.to.include(event);
        expect(stale.result.title).to.equal('Confirm that it is you');

        const page = await prove(person, stale.result);
        expect(page.url).to.equal(`${server.issuer}${path}`);
        await expectDone(page);
      });
    });
  }
});
