import { expect } from 'chai';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import { addsEvent, callsTo } from '../../support/interference.ts';
import { silently, times, typePassword } from '../../support/protocol-steps.ts';
import { onEachBackend, PASSWORD, startServer } from '../../support/server.ts';
import {
  accountAt,
  askToSignUp,
  invite,
  latestLink,
  openJoinPage,
} from '../../support/sign-up-steps.ts';

const CHOSEN = { password: PASSWORD };

onEachBackend('Open sign-up', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, { signup: 'open' });
    await server.jobs.sweep.stop();
  });
  after(() => server.stop());

  async function expectDead(page, reason) {
    expect(page).to.include({ status: 400, title: 'This link does not work' });
    expect(await server.lastReason('account.sign_up.failed')).to.equal(reason);
  }

  it('makes nothing until the link is used, and then lands in the app', async () => {
    const email = 'ada@example.com';
    const { app, browser, join, finish } = await openJoinPage(server, email);
    expect(await accountAt(server, email)).to.equal(undefined);
    expect(await silently(app, browser)).to.equal('login_required');

    const claims = (await finish(await join.submit({ name: ' Ada  L. ', ...CHOSEN }))).claims();
    expect(claims).to.deep.include({ name: 'Ada L.', email, email_verified: true, groups: [] });
    expect(claims.sub).to.match(/^[0-9a-f-]{36}$/);
    const [created] = await server.events({ subject: claims.sub, type: 'account.created' });
    expect(created).to.include({ reason: 'sign_up', source_ip: '127.0.0.1' });
    const later = await app.signIn(server.browser(), { email, ...CHOSEN });
    expect(later.claims().sub).to.equal(claims.sub);
  });

  it("works in another browser after a scanner's visit, and signs in only that one", async () => {
    const { app, browser } = await askToSignUp(server, 'phone@example.com');
    const link = await latestLink(server, 'phone@example.com');
    for (const method of ['HEAD', 'GET']) await server.browser().open(link, { method });
    const phone = server.browser();
    const ready = await (await phone.open(link)).submit(CHOSEN);
    expect(ready.title).to.equal('Your account is ready');
    expect((await ready.follow('Continue to wiki')).url).to.equal('https://wiki.example/');
    expect(await silently(app, phone)).to.equal('code');
    expect(await silently(app, browser)).to.equal('login_required');
  });

  it('takes no other field from the form than it shows', async () => {
    const { join, finish } = await openJoinPage(server, 'plain@example.com');
    const extra = { email: 'boss@example.com', groups: 'admins', id: 'root', username: 'root' };
    const claims = (await finish(await join.submit({ ...CHOSEN, ...extra }))).claims();
    expect(claims).to.deep.include({ email: 'plain@example.com', groups: [] });
    expect([claims.sub, claims.preferred_username]).not.to.include('root');
  });

  it('gives a known and an unknown address the same reply, for the same work', async () => {
    const [active, suspended] = [await server.addUser(), await server.addUser({ suspended: true })];
    const { form } = await askToSignUp(server, 'first@example.com');
    const seen = [];
    for (const [email, reason] of [
      ['unknown@example.com', 'link_sent'],
      [active.email, 'already_registered'],
      [suspended.email, 'already_registered'],
    ]) {
      const commits = await callsTo(server.services.store, 'commit', async () => {
        const { status, headers, html } = await form.submit({ email });
        seen.push({ status, headers: Object.keys(headers), html: html.replace(email, '') });
      });
      expect(commits.filter(([all]) => addsEvent(all))).to.have.length(1);
      expect(await server.lastReason('account.sign_up.requested')).to.equal(reason);
      expect(await server.mailTo(email)).to.have.length(1);
    }
    for (const reply of seen) expect(reply).to.deep.equal({ ...seen[0], status: 200 });
  });

  it('makes no second account for another spelling, and mails the stored one', async () => {
    const email = 'kim@example.com';
    await server.addUser({ email });
    for (const typed of [' KIM@Example.COM ', 'k\u200dim@example.com', '\u212aim@ｅxample.com']) {
      await askToSignUp(server, typed);
    }
    const mails = await server.mailTo(email);
    expect(mails.map(({ link }) => link)).to.deep.equal(Array(3).fill(`${server.issuer}/account`));
    expect(mails[0].subject).to.equal('You already have a Gatehouse account');
  });

  it('refuses what is not one address, and mails nobody', async () => {
    const { form } = await askToSignUp(server, '');
    await server.jobs.outbox.run();
    const before = server.smtp.received.length;
    for (const email of ['ada', 'a@b.example,c@d.example', 'a@b.example\r\nBcc: c@d.example']) {
      const { status, error } = await form.submit({ email });
      expect(status).to.equal(400);
      expect(error).to.include('does not look like an email address');
    }
    await server.jobs.outbox.run();
    expect(server.smtp.received).to.have.length(before);
  });

  it('spends a link once, of twenty uses at once', async () => {
    const { link } = await openJoinPage(server, 'race@example.com');
    const pages = await times(20, () => server.browser().open(link));
    const replies = await times(20, (n) => pages[n].submit({ ...CHOSEN, name: `Racer ${n}` }));
    const winners = replies.flatMap(({ status }, n) => (status === 200 ? [`Racer ${n}`] : []));
    expect(winners).to.deep.equal([(await accountAt(server, 'race@example.com')).name]);
    expect(replies.filter(({ title }) => title === 'This link does not work')).to.have.length(19);
  });

  it('makes one account from two links that are used at once', async () => {
    const email = 'twice@example.com';
    const tabs = [await openJoinPage(server, email), await openJoinPage(server, email)];
    const replies = await times(2, (n) => tabs[n].join.submit(CHOSEN));
    const [winner, loser] = replies[0].query.code ? replies : replies.toReversed();
    expect(winner.query).to.have.property('code');
    await expectDead(loser, 'address_taken');
  });

  it('does not let a spent link set another password', async () => {
    const email = 'spent@example.com';
    const { app, join } = await openJoinPage(server, email);
    await join.submit(CHOSEN);
    const password = 'another quite unrelated phrase';
    await expectDead(await join.submit({ password }), 'link_unknown_or_expired');
    const { page } = await app.start(server.browser());
    expect((await typePassword(page, { email, password })).status).to.equal(400);
  });

  it('ends a link after fifteen minutes, with clean-up stopped and its form open', async () => {
    const { browser, link, join } = await openJoinPage(server, 'late@example.com');
    server.clock.advance(14 * MINUTE);
    expect((await browser.open(link)).status).to.equal(200);
    server.clock.advance(MINUTE);
    await expectDead(await join.submit(CHOSEN), 'link_unknown_or_expired');
    expect(await accountAt(server, 'late@example.com')).to.equal(undefined);
  });

  it('ends an invitation after seven days', async () => {
    const { value } = await invite(server, 'invited@example.com');
    server.clock.advance(7 * DAY - MINUTE);
    const page = await server.browser().open(value.url);
    expect(page.status).to.equal(200);
    server.clock.advance(MINUTE);
    await expectDead(await page.submit(CHOSEN), 'link_unknown_or_expired');
  });

  it("gives the mailbox's owner an account apart from one that only claims the address", async () => {
    const squatter = await server.addUser({ emailVerified: false, groups: ['staff'] });
    const { app, join, finish } = await openJoinPage(server, squatter.email);
    const claims = (
      await finish(await join.submit({ password: 'quartz meadow bicycle thunder' }))
    ).claims();
    expect(claims.sub).not.to.equal(squatter.id);
    expect(claims.groups).to.deep.equal([]);
    expect(
      (await typePassword((await app.start(server.browser())).page, squatter)).status,
    ).to.equal(400);
  });

  it('limits mail to one address unseen, while a link that works is in the mailbox', async () => {
    const email = 'flooded@example.com';
    const { form, sent } = await askToSignUp(server, email);
    for (const reply of await times(8, () => form.submit({ email }))) {
      expect(reply).to.include({ status: 200, html: sent.html });
    }
    expect(await server.mailTo(email)).to.have.length(3);
    for (let round = 0; round < 7; round++) {
      server.clock.advance(9 * MINUTE);
      await form.submit({ email });
      expect((await server.browser().open(await latestLink(server, email))).status).to.equal(200);
    }
  });
});
