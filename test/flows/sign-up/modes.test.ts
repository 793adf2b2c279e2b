import { expect } from 'chai';
import { signedIn } from '../../support/protocol-steps.ts';
import { onEachBackend, PASSWORD, startServer } from '../../support/server.ts';
import { accountAt, invite, latestLink, openJoinPage } from '../../support/sign-up-steps.ts';

const CHOSEN = { password: PASSWORD };

onEachBackend('Sign-up that is not open', (backend) => {
  let server;
  let earlier;
  before(async () => {
    server = await startServer(backend, { signup: 'open' });
    earlier = await openJoinPage(server, 'earlier@example.com');
  });
  after(() => server.stop());

  const openInvitation = async (email) => server.browser().open(await latestLink(server, email));

  function refusesStrangers(reason) {
    it('neither offers sign-up nor takes it at the endpoint', async () => {
      const { page } = await earlier.app.start(server.browser());
      expect(page.text).not.to.include('Create an account');
      const reply = await earlier.form.submit({ email: 'stranger@example.com' });
      expect(reply).to.include({ status: 403, title: 'Sign-up is not open' });
      expect(await server.mailTo('stranger@example.com')).to.deep.equal([]);
    });

    it('refuses a link that was mailed while sign-up was open', async () => {
      expect((await earlier.join.submit(CHOSEN)).status).to.equal(403);
      expect(await server.lastReason('account.sign_up.failed')).to.equal(reason);
      expect(await accountAt(server, 'earlier@example.com')).to.equal(undefined);
    });
  }

  describe('but by invitation', () => {
    before(() => server.restart({ signup: 'invite' }));

    refusesStrangers('signup_invite');

    it('takes an invited person, with the name and groups that they were given', async () => {
      const email = 'ada@example.com';
      await invite(server, email, { name: 'Ada', groups: ['staff'] });
      const page = await openInvitation(email);
      expect(page.title).to.equal('Welcome to Gatehouse');
      expect((await page.submit(CHOSEN)).url).to.equal(`${server.issuer}/account`);
      expect(await server.lastReason('account.created')).to.equal('invitation');
      const tokens = await earlier.app.signIn(server.browser(), { email, ...CHOSEN });
      expect(tokens.claims()).to.deep.include({
        name: 'Ada',
        groups: ['staff'],
        email_verified: true,
      });
      expect((await page.submit(CHOSEN)).title).to.equal('This link does not work');
    });

    it('takes another spelling for the same invitee, and ends the earlier link', async () => {
      await invite(server, 'kim@example.com', { groups: ['staff'] });
      const first = await openInvitation('kim@example.com');
      await invite(server, ' K\u200bIM@example.com');
      expect((await first.submit(CHOSEN)).status).to.equal(400);
      expect(await server.lastReason('account.sign_up.failed')).to.equal('link_superseded');
      await (await openInvitation('kim@example.com')).submit(CHOSEN);
      expect((await accountAt(server, 'kim@example.com')).groups).to.deep.equal(['staff']);
    });

    it('invites nobody into an account that is in use', async () => {
      const { email } = await server.addUser();
      const outcome = await invite(server, email.toUpperCase());
      expect(outcome).to.include({ code: 'address_taken', reason: 'account_active' });
      expect(await server.mailTo(email)).to.deep.equal([]);
    });

    it('does not mix an invitation with the session of whoever opens it', async () => {
      const { app, browser, user } = await signedIn(server);
      const { value } = await invite(server, 'guest@example.com');
      await (await browser.open(value.url)).submit({ password: 'quartz meadow bicycle thunder' });
      expect((await app.signIn(browser)).claims().email).to.equal('guest@example.com');
      expect((await app.signIn(server.browser(), user)).claims().sub).to.equal(user.id);
    });
  });

  describe('at all', () => {
    let invitation;
    before(async () => {
      await invite(server, 'late@example.com');
      invitation = await openInvitation('late@example.com');
      await server.restart({ signup: 'closed' });
    });

    refusesStrangers('signup_closed');

    it('neither makes nor honours invitations', async () => {
      expect(await invite(server, 'new@example.com')).to.include({ reason: 'signup_closed' });
      expect((await invitation.submit(CHOSEN)).status).to.equal(403);
      expect(await accountAt(server, 'late@example.com')).to.equal(undefined);
    });

    it('still signs in the people that it has', async () => {
      const { user, tokens } = await signedIn(server);
      expect(tokens.claims().sub).to.equal(user.id);
    });
  });
});
