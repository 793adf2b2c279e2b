import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  addAddress,
  answer,
  confirm,
  newAuthenticator,
  newPerson,
  openSignUpLink,
  visit,
} from '../../support/people.ts';
import { recordingMail } from '../../support/recording.ts';
import { onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

const DEAD = 'This link does not work';

onEachBackend("An account's profile and addresses", (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => server.stop());

  async function ask(person, email) {
    const page = await visit(person, '/account/addresses/add');
    const { result, mail } = await recordingMail(server, () => page.submit({ email }));
    return { page: result, mail, link: mail.find(({ to }) => to === email)?.link };
  }

  const signsIn = async (email) =>
    (await answer({ email, password: PASSWORD }, await server.browser().open('/account'))).title ===
    'Profile';

  it('gives apps the new name and username, and refuses a username that is taken', async () => {
    const [ada, grace] = [await newPerson(server), await newPerson(server)];
    await (await visit(ada, '/account')).submit({ name: 'Ada', username: 'ada' });
    expect((await app.signIn(ada.browser)).claims()).to.include({
      name: 'Ada',
      preferred_username: 'ada',
    });
    const refused = await (await visit(grace, '/account')).submit({ username: 'ADA' });
    expect(refused.error).to.equal('That username is taken.');
  });

  it('announces a new address to the old one, and trusts it only once it is confirmed', async () => {
    const [person, email] = [await newPerson(server), 'new@example.com'];
    const { page, mail, link } = await ask(person, email);
    expect(page.text).to.include(`${email} Not confirmed`);
    const notice = mail.find(({ to }) => to === person.email);
    expect(notice.text).to.include(email).and.not.include(link);

    const form = await visit(person, link);
    expect((await confirm(person, `/account/addresses/primary?email=${email}`)).status).to.equal(
      404,
    );
    expect(await signsIn(email)).to.equal(false);

    const confirmed = await recordingMail(server, () => form.submit());
    expect(confirmed.types).to.eql(['account.address.confirmed']);
    expect(confirmed.mail.map(({ to }) => to)).to.have.members([person.email, email]);
    expect(await signsIn(email)).to.equal(true);
    expect((await app.signIn(person.browser)).claims().email).to.equal(person.email);
  });

  it('replaces the primary address in two steps, and never leaves none', async () => {
    const [person, email] = [await newPerson(server), 'moved@example.com'];
    const removal = `/account/addresses/remove?email=${person.email}`;
    await addAddress(person, email);
    expect((await confirm(person, removal)).status).to.equal(403);
    await confirm(person, `/account/addresses/primary?email=${email}`);
    await confirm(person, removal);
    expect((await app.signIn(person.browser)).claims()).to.include({ email, email_verified: true });
    expect(await signsIn(person.email)).to.equal(false);
  });

  it('confirms nothing for a reader of the link who is not signed in to that account', async () => {
    const [lurer, reader] = [await newPerson(server), await newPerson(server)];
    const { link } = await ask(lurer, 'reader@example.com');
    expect((await server.browser().open(link)).title).to.equal('Sign in');
    const { form_token } = (await visit(reader, '/account')).form().fields;
    const body = new URLSearchParams({ form_token });
    const page = await reader.browser.open(link, { method: 'POST', body });
    expect(page).to.include({ status: 403, title: DEAD });
    expect((await server.account(lurer)).addresses[1].verified).to.equal(false);
  });

  for (const [what, happen] of [
    ['fifteen minutes', () => server.clock.advance(15 * MINUTE)],
    [
      'a change of password',
      async (person) =>
        (await visit(person, '/account/password')).submit({ password: 'walrus harbour pencil' }),
    ],
    ['a change of address', (person) => addAddress(person, `other-${person.email}`)],
  ]) {
    it(`refuses the link, and a form opened from it, after ${what}`, async () => {
      const person = await newPerson(server);
      const form = await visit(person, (await ask(person, `late-${person.email}`)).link);
      await happen(person);
      expect((await form.submit()).title).to.equal(DEAD);
      expect((await server.account(person)).addresses[1].verified).to.equal(false);
    });
  }

  it("answers alike for another account's address, and sends it no link", async () => {
    const [person, holder] = [await newPerson(server), await server.addUser()];
    const { page, link } = await ask(person, holder.email);
    expect(page.text).to.include('We sent a message to that address');
    expect(page.text).to.include(`${holder.email} Not confirmed`);
    expect(link).to.equal(`${server.issuer}/account`);
  });

  it("leaves nothing of a stranger's on the account that an address's owner makes", async () => {
    const [stranger, email] = [await newPerson(server, { passkey: true }), 'owner@example.com'];
    const { link } = await ask(stranger, email);
    const signUp = await (await server.browser().open('/account')).follow('Create an account');
    await signUp.submit({ email, password: PASSWORD });

    const browser = server.browser();
    await (await openSignUpLink(server, browser, email)).usePasskey(newAuthenticator(server));
    const { id, credentials } = await server.account({
      id: (await app.signIn(browser)).claims().sub,
    });
    expect(id).not.to.equal(stranger.id);
    expect(credentials.map(({ type }) => type)).to.have.members(['passkey', 'recovery_code']);
    expect(await signsIn(email)).to.equal(false);
    expect((await visit(stranger, link)).title).to.equal(DEAD);
  });
});
