import { expect } from 'chai';
import { importUsers } from '../../../src/ceremonies/administration/import.ts';
import { DAY } from '../../../src/domain/time.ts';
import { newAuthenticator, newPerson } from '../../support/people.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, must } from '../../support/staff.ts';
import { expectRefusal, send, textOf } from './world.ts';

const isSignedIn = async ({ browser }) => (await browser.send('/account')).status === 200;

onEachBackend('Users in the console', (backend) => {
  let server;
  let admin;
  before(async () => {
    server = await startServer(backend);
    admin = await addStaff(server);
  });
  after(() => server.stop());

  const pathOf = ({ id }, rest = '') => `/admin/users/${encodeURIComponent(id)}${rest}`;
  const change = (user, rest, values = {}) => send(admin.browser, pathOf(user, rest), values);
  const refuses = (user, rest, ...how) => expectRefusal(admin.browser, pathOf(user, rest), ...how);
  const namesOn = ({ dom }) => dom.querySelectorAll('tbody .name').map((one) => one.textContent);

  it('pages through a search, and meets everybody once', async () => {
    const emails = Array.from({ length: 30 }, (_, n) => `crowd-${10 + n}@example.com`);
    const crowd = emails.map((email) => ({ email, emailVerified: true, groups: [] }));
    await must(importUsers(server.services, OPERATOR, crowd, { dryRun: false }));

    const first = await admin.browser.open('/admin/users?search=+CROWD-');
    const second = await first.follow('Next page');
    expect([...namesOn(first), ...namesOn(second)]).to.eql(emails);
    expect(second.text).not.to.include('Next page');
    expect(namesOn(await second.follow('First page'))).to.eql(namesOn(first));
    expect(namesOn(await first.follow('Administrator'))).to.eql([admin.email]);
  });

  it("pages through a group's members, however they lie among the other accounts", async () => {
    const crowd = Array.from({ length: 600 }, (_, n) => ({
      email: `many-${1000 + n}@example.com`,
      emailVerified: true,
      groups: n < 30 || n > 570 ? ['staff', 'r&d'] : ['r&d interns'],
    }));
    for (let n = 0; n < crowd.length; n += 200)
      await must(
        importUsers(server.services, OPERATOR, crowd.slice(n, n + 200), { dryRun: false }),
      );

    const pages = [await admin.browser.open('/admin/users?group=r%26d')];
    while (pages.at(-1).text.includes('Next page'))
      pages.push(await pages.at(-1).follow('Next page'));
    expect(pages.map((page) => namesOn(page).length)).to.eql([25, 25, 9]);
    expect(pages.flatMap(namesOn)).to.eql(
      crowd.filter(({ groups }) => groups.includes('r&d')).map(({ email }) => email),
    );
    expect(namesOn(await admin.browser.open('/admin/users?group=nobody'))).to.eql([]);
  });

  it('answers a damaged cursor with a way back, on every list', async () => {
    for (const list of [
      'users?',
      'users?search=crowd&',
      'users?group=staff&',
      'clients?',
      'requests?',
      'audit?',
    ]) {
      const page = await admin.browser.open(`/admin/${list}cursor=damaged`);
      expect([page.status, /cursor|first page/.test(page.text)], list).to.eql([400, true]);
    }
  });

  it('invites by mail, and keeps the link from the inviter', async () => {
    const invitee = { email: 'Ada@Example.com', name: 'Ada', groups: 'staff\r\n\r\nwiki editors' };
    const page = await send(admin.browser, '/admin/invite', invitee);
    expect(page.text).to.include('Ada Invited').and.include('staff, wiki editors');
    const [{ link }] = await server.mailTo('ada@example.com');
    expect(page.html).not.to.include(link);
    expect((await page.follow('Invite again')).form().fields.email).to.equal('ada@example.com');

    const invite = (...how) => expectRefusal(admin.browser, '/admin/invite', ...how);
    await invite({ email: 'ada', name: 'Ada' }, 'does not look like an email address', 'email');
    await invite({ email: admin.email }, 'exists already', 'email');
  });

  it('edits the profile and groups, whatever characters the id holds', async () => {
    const user = await server.addUser({ id: 'legacy|a/b?c#d' });
    await change(user, '/profile', { name: 'Grace', username: 'Grace.H' });
    expect((await change(user, '/groups', { groups: 'navy' })).title).to.equal('Grace');
    expect(await server.account(user)).to.deep.include({ username: 'grace.h', groups: ['navy'] });

    await refuses(user, '/profile', { username: 'a b' }, 'A username has', 'username');
    await refuses(user, '/groups', { groups: 'a;b' }, 'A group name has', 'groups');
  });

  it('suspends, reinstates and closes, each time with the reason on record', async () => {
    const user = await newPerson(server);
    await refuses(user, '/suspend', { reason: '' }, 'Give a reason', 'reason');
    const suspended = await change(user, '/suspend', { reason: 'On leave' });
    expect(await isSignedIn(user)).to.equal(false);
    expect(await server.lastReason('account.suspended')).to.equal('On leave');

    await (await suspended.follow('Reinstate')).submit();
    expect((await server.account(user)).state).to.equal('ACTIVE');
    await refuses(user, '/reinstate', {}, 'cannot be done');

    await refuses(user, '/close', { reason: '' }, 'Give a reason', 'reason');
    const closed = await change(user, '/close', { reason: 'Left' });
    expect((await server.account(user)).state).to.equal('CLOSED');
    expect(closed.html).not.to.include(pathOf(user, '/'));
  });

  it('lists sessions, and ends them', async () => {
    const user = await newPerson(server);
    const page = await admin.browser.open(pathOf(user));
    expect(page.text).to.include('Firefox on Linux');
    const after = await (await page.follow('End all sessions')).submit();
    expect(after.text).to.include('Not signed in anywhere');
    expect(await isSignedIn(user)).to.equal(false);
  });

  it('marks a credential compromised, shows its history, and takes no other account’s id', async () => {
    const user = await newPerson(server);
    const [{ id }] = (await server.account(user)).credentials;
    const rest = `/credentials/${id}/compromised`;
    expect((await admin.browser.open(pathOf(admin, rest))).status).to.equal(404);

    expect((await change(user, rest)).text).to.include('Blocked by an administrator');
    expect((await server.account(user)).credentials[0].state).to.equal('COMPROMISED');
    await refuses(user, rest, {}, 'cannot be done');
  });

  it('gives a role, and shows once the link with which its holder adds a key', async () => {
    const user = await server.addUser();
    const page = await change(user, '/role', { role: 'support' });
    expect(textOf(page, '#once')).to.include('/enrol/');
    expect((await admin.browser.open(page.url)).html).not.to.include('/enrol/');

    const link = textOf(await change(user, '/enrolment-link'), '#once');
    const browser = server.browser();
    const signIn = await browser.open(link);
    const enrol = await signIn.submit({ username: user.email, password: user.password });
    await enrol.usePasskey(newAuthenticator(server));
    expect((await browser.open('/admin')).title).to.equal('Overview');

    await refuses(admin, '/role', { role: '' }, 'Make another administrator first');
  });

  it('grants an exception, warns of it, and ends it', async () => {
    const auditor = await addStaff(server, 'auditor');
    const wanted = { level: 'aal2', days: '7', reason: 'Key in the post' };
    await refuses(auditor, '/exception', { ...wanted, days: '9999' }, 'at most 365 days');
    await refuses(admin, '/exception', wanted, 'needs somebody else');
    await change(auditor, '/exception', wanted);
    const { exception } = await server.account(auditor);
    expect([exception.level, exception.until - exception.grantedAt]).to.eql(['aal2', 7 * DAY]);
    expect((await admin.browser.open('/admin')).text).to.include(
      `${auditor.email} has an exception`,
    );

    const list = await admin.browser.open('/admin/exceptions');
    expect(list.text).to.include(`Key in the post`).and.include(`by ${admin.email}`);
    await (await list.follow(`End ${auditor.email}`)).submit();
    expect((await admin.browser.open('/admin')).text).not.to.include('has an exception');
  });

  it('offers support no change to a privileged account, and refuses one', async () => {
    const { browser } = await addStaff(server, 'support');
    expect((await browser.open(pathOf(admin))).html).not.to.match(
      /\/(suspend|profile|compromised)"/,
    );
    const why = { reason: 'Mutiny' };
    await expectRefusal(browser, pathOf(admin, '/suspend'), why, 'do not have the right');
    expect(await server.lastReason('admin.request.refused')).to.equal('permission_missing');
  });

  it('adds, edits and removes a group’s policy', async () => {
    const policies = () => server.services.policy.groups;
    const typed = { group: 'eu/finance', minimum_acr: 'phr', enrolment_grace: '1.5' };
    const list = await send(admin.browser, '/admin/new-group', typed);
    const policy = { name: typed.group, minimum_acr: 'phr', enrolment_grace: 1.5 * DAY };
    expect(policies()).to.eql([{ ...policy, privileged: false }]);

    const add = (...how) => expectRefusal(admin.browser, '/admin/new-group', ...how);
    await add(typed, 'has a policy already', 'group');
    await add({ group: 'a,b' }, 'not a valid group name', 'group');
    await add({ group: 'c', enrolment_grace: '-1' }, 'Grace period', 'enrolment_grace');

    await (await list.follow('Edit eu/finance')).submit({ privileged: 'on' });
    expect(policies()).to.eql([{ ...policy, privileged: true }]);
    await (await list.follow('Remove eu/finance')).submit();
    expect(policies()).to.eql([]);
  });

  it('signs everybody out, whoever asked included', async () => {
    const user = await newPerson(server);
    expect((await send(admin.browser, '/admin/sign-everyone-out')).title).to.equal('Sign in');
    expect(await isSignedIn(user)).to.equal(false);
  });
});
