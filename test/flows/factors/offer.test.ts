import { expect } from 'chai';
import { DAY } from '../../../src/domain/time.ts';
import {
  credentialsOf,
  newAuthenticator,
  newPerson,
  prove,
  signInWithPasskey,
} from '../../support/people.ts';
import { recording, recordingMail } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const OFFER = 'Sign in faster next time';
const UNSEEN = { flags: { up: false, uv: false } };

onEachBackend('The offer of a passkey', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => server.stop());

  const newUser = async () => ({ ...(await server.addUser()), server });

  /** The page's script fills in `webauthn` when the browser has passkeys. */
  async function signInAs(person, webauthn = 'yes') {
    const browser = server.browser();
    const { page, finish } = await app.start(browser);
    const typed = { username: person.email, password: person.password, webauthn };
    return { browser, finish, page: await prove(person, await page.submit(typed)) };
  }

  it('adds one after a password sign-in, and carries on to the app', async () => {
    const person = await newUser();
    const { page, finish } = await signInAs(person);
    expect(page.title).to.equal(OFFER);
    person.passkey = newAuthenticator(server);
    const { result, mail } = await recordingMail(server, () => page.usePasskey(person.passkey));
    expect((await finish(result)).claims().sub).to.equal(person.id);
    expect(mail.map(({ subject }) => subject)).to.eql(['Gatehouse: A new passkey was added']);
    expect((await app.signIn(await signInWithPasskey(person))).claims().acr).to.equal('phr');
    expect((await signInAs(person)).page.query).to.have.property('code');
  });

  it('can be skipped, and comes back after thirty days', async () => {
    const person = await newUser();
    const { page, finish } = await signInAs(person);
    expect((await finish(await page.press('Not now'))).claims().acr).to.equal('aal1');
    server.clock.advance(29 * DAY);
    expect((await signInAs(person)).page.query).to.have.property('code');
    server.clock.advance(DAY);
    expect((await signInAs(person)).page.title).to.equal(OFFER);
  });

  it('is not made to a browser without passkeys', async () => {
    expect((await signInAs(await newUser(), '')).page.query).to.have.property('code');
  });

  it('is made only after the second factor', async () => {
    const person = await newPerson(server, { totp: true });
    const first = await server.browser().open('/account');
    const typed = { username: person.email, password: person.password, webauthn: 'yes' };
    const second = await first.submit(typed);
    expect(second.title).to.equal('Enter your code');
    expect((await prove(person, second)).title).to.equal(OFFER);
  });

  it('takes a key that the browser made unseen, without counting it as proof', async () => {
    const person = await newUser();
    const { page, finish } = await signInAs(person);
    expect(page.dom.querySelector('form[data-passkey][data-automatic]')).not.to.equal(null);
    person.passkey = newAuthenticator(server, { synced: true });
    const landing = await page.usePasskey(person.passkey, UNSEEN, { automatic: 'yes' });
    expect((await finish(landing)).claims()).to.deep.include({ acr: 'aal1', amr: ['pwd'] });
    expect((await app.signIn(await signInWithPasskey(person))).claims().acr).to.equal('phr');
  });

  it('needs presence for a key that the person asked for', async () => {
    const { page } = await signInAs(await newUser());
    const { reasons } = await recording(server, () =>
      page.usePasskey(newAuthenticator(server), UNSEEN),
    );
    expect(reasons('auth.credential.enrolment_failed')).to.eql(['no_user_presence']);
  });

  it('makes no key unseen where the policy asks for attestation', async () => {
    await server.restart({ tiers: { standard: { attestation: { conveyance: 'direct' } } } });
    const person = await newUser();
    const { page } = await signInAs(person);
    expect(page.title).to.equal(OFFER);
    expect(page.dom.querySelector('[data-automatic]')).to.equal(null);
    const { reasons } = await recording(server, () =>
      page.usePasskey(newAuthenticator(server), UNSEEN, { automatic: 'yes' }),
    );
    expect(reasons('auth.credential.enrolment_failed')).to.eql(['no_user_presence']);
    expect(await credentialsOf(person, 'passkey')).to.eql([]);
  });
});
