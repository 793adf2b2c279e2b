import { expect } from 'chai';
import { DAY } from '../../../src/domain/time.ts';
import { newPerson } from '../../support/people.ts';
import { onEachBackend, startServer } from '../../support/server.ts';
import { addStaff } from '../../support/staff.ts';
import { expectRefusal, send, textOf } from './world.ts';

onEachBackend('The review queue', (backend) => {
  let server;
  let admin;
  let support;
  before(async () => {
    server = await startServer(backend);
    admin = await addStaff(server);
    support = await addStaff(server, 'support');
  });
  after(() => server.stop());

  const requestOf = async (user) => (await server.account(user)).requests?.[0];

  async function open(by, user, what, values = {}) {
    const typed = { note: 'They phoned', ...values };
    const page = await send(by.browser, `/admin/users/${user.id}/${what}`, typed);
    expect(page.text, page.error).to.include('The request is in the queue');
    return new URL(page.url).pathname;
  }

  it('shows what support asked for, and starts the wait at an approval with a reason', async () => {
    const user = await newPerson(server, { totp: true });
    const path = await open(support, user, 'factor-reset');
    const page = await (await admin.browser.open('/admin/requests')).follow(user.email);
    expect(page.text)
      .to.include(support.email)
      .and.include('They phoned')
      .and.include('auth.totp.registered');

    await expectRefusal(
      admin.browser,
      `${path}/approve`,
      { reason: '' },
      'Give a reason',
      'reason',
    );
    const approved = await (await page.follow('Approve')).submit({ reason: 'Met them' });
    expect(approved.text).to.include('Cooling off').and.include('1 of 1 given');
    expect(await server.lastReason('auth.recovery.approved')).to.equal('Met them');
    await expectRefusal(admin.browser, `${path}/link`, {}, 'cannot be done');
  });

  it('offers nobody the approval of their own request, and refuses it', async () => {
    const user = await server.addUser();
    const path = await open(admin, user, 'address-change', { newAddress: 'new@example.com' });
    const page = await admin.browser.open(path);
    expect(page.text).to.include('You asked for this').and.include('new@example.com');
    expect(page.html).not.to.include(`${path}/approve`);
    await expectRefusal(admin.browser, `${path}/approve`, { reason: 'Me' }, 'needs somebody else');
    expect((await requestOf(user)).approvals).to.eql([]);
  });

  it('denies a request with a reason', async () => {
    const user = await server.addUser();
    const path = await open(support, user, 'takeover', { credentialsDisputed: 'on' });
    expect(await requestOf(user)).to.include({ kind: 'takeover', credentialsDisputed: true });
    await expectRefusal(admin.browser, `${path}/deny`, { reason: '' }, 'Give a reason', 'reason');

    const queue = await send(admin.browser, `${path}/deny`, { reason: 'A hoax' });
    expect(queue.text).to.include('The request was denied').and.not.include(user.email);
    expect(await server.lastReason('auth.recovery.denied')).to.equal('A hoax');
    expect((await admin.browser.open(path)).status).to.equal(404);
  });

  it('opens no request that lacks a reason or a usable address', async () => {
    const user = await server.addUser();
    const refuses = (what, ...how) =>
      expectRefusal(support.browser, `/admin/users/${user.id}/${what}`, ...how);
    await refuses('factor-reset', { note: '' }, 'Give a reason', 'note');
    await refuses('address-change', { note: 'a', newAddress: admin.email }, 'exists', 'newAddress');
    await refuses('takeover', { note: 'a', addressesDisputed: 'on' }, 'needs a new one');
    expect(await requestOf(user)).to.equal(undefined);
  });

  it('hands out invitation and recovery links where there is no mail server', async () => {
    const user = await newPerson(server, { totp: true });
    await server.restart({ issuer: 'https://localhost.example', smtp_url: undefined });
    [admin, support] = [await addStaff(server), await addStaff(server, 'support')];
    const invited = await send(support.browser, '/admin/invite', { email: 'hand@example.com' });
    expect((await server.browser().open(textOf(invited, '#once'))).text).to.include('hand@');

    const path = await open(support, user, 'factor-reset');
    await send(admin.browser, `${path}/approve`, { reason: 'Met them' });
    server.clock.advance(3 * DAY);
    const ready = await (await admin.signIn()).open(path);
    const page = await (await ready.follow('Make a recovery link')).submit();
    expect((await server.browser().open(textOf(page, '#once'))).text).to.match(
      /Finish \w+ recovery/,
    );
  });
});
