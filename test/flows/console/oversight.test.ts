import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { createBreakGlass } from '../../../src/ceremonies/administration/break-glass.ts';
import { staffFromApiKey } from '../../../src/ceremonies/administration/staff.ts';
import { DAY, HOUR } from '../../../src/domain/time.ts';
import { BEHIND_PROXY, browserAt, FIXTURE_NETWORK } from '../../support/defence.ts';
import { signIn } from '../../support/people.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { must, VISITOR } from '../../support/staff.ts';
import { expectRefusal, furnish, send, textOf } from './world.ts';

const HOSTILE = `=1+1 "'><img src=x> {brand} $ne </textarea>`;

onEachBackend('Oversight in the console', (backend) => {
  let server;
  let world;
  let browser;
  before(async () => {
    server = await startServer(backend, { campaigns: { by_password: 5 } });
    world = await furnish(server, HOSTILE);
    browser = await world.administrator.signIn();
  });
  after(() => server.stop());

  const typesOn = ({ dom }) => dom.querySelectorAll('.event').map((one) => one.textContent);
  const guess = (username, password) => send(server.browser(), '/account', { username, password });

  it('keeps a hostile name as text on every page, and in every search', async () => {
    const typed = encodeURIComponent(HOSTILE);
    const searches = ['users?search', 'clients?search', 'audit?subject', 'invite?email', '?done'];
    const paths = [
      ...world.routes.filter(({ method }) => method === 'GET').map(({ path }) => path),
      ...searches.map((search) => `/admin/${search}=${typed}`),
    ];
    let shown = 0;
    for (const path of paths) {
      const page = await browser.open(path);
      expect(page.status, path).to.equal(200);
      expect(page.html, path).not.to.match(/<img src=x|undefined|\[object|NaN/);
      if (page.text.includes(HOSTILE)) shown++;
    }
    expect(shown).to.be.above(15);
    const found = await browser.open(`/admin/users?search=${typed}`);
    expect(found.dom.querySelectorAll('tbody tr')).to.have.length(1);
  });

  it('counts sign-ins, failures and adoption on the overview', async () => {
    for (const n of [1, 2]) await guess(world.user.email, `wrong ${n}`);
    await server.addUser();
    await server.jobs.seal.run();
    const page = await browser.open('/admin');
    const signIns = (await server.events({ type: 'auth.login.succeeded' })).length;
    const totals = ['sign_ins', 'failures', 'accounts', 'passkeys'];
    const shown = totals.map((name) => textOf(page, `#total-${name}`));
    expect(shown).to.eql([String(signIns), '2', '5', '80%']);
    expect(page.text).to.include(`1 of ${signIns} sign-ins`).and.include('recovery requests');
    expect(page.dom.querySelectorAll('.chart g')).to.have.length(30);
  });

  it('filters the audit log by event, person and day, and gives the reasons for a risk', async () => {
    const log = (query) => browser.open(`/admin/audit?${new URLSearchParams(query)}`);
    const day = (offset) => new Date(server.clock.now() + offset * DAY).toISOString().slice(0, 10);
    const failures = { subject: world.user.email, type: 'auth.login.failed', actor: '' };
    expect(typesOn(await log({ ...failures, from: day(-1), to: day(0) }))).to.have.length(2);
    expect(typesOn(await log({ ...failures, to: day(-2) }))).to.eql([]);
    expect(typesOn(await log({ client: 'notes' }))).to.eql(['client.created']);
    expect((await log({ subject: world.administrator.email })).text).to.include('new device');
    expect(typesOn(await (await log({})).follow('Next page'))).not.to.be.empty;

    for (const bad of ['from=2026-02-30', 'to=soon', 'type=none', 'subject=a&subject=b']) {
      const page = await log(bad);
      expect([page.status, page.text.includes(`“${bad.split('=')[0]}”`)], bad).to.eql([400, true]);
    }
  });

  it('exports what the filter matches, with no formula in a cell', async () => {
    const form = await (await browser.open('/admin/audit?type=group.saved')).follow('Export');
    const csv = await form.submit();
    expect(csv.headers['content-disposition']).to.include('audit.csv');
    expect(parse(csv.html, { columns: true }).map(({ detail }) => detail)).to.eql([`'${HOSTILE}`]);
    expect(JSON.parse((await form.submit({ format: 'jsonl' })).html).detail).to.equal(HOSTILE);
  });

  it('creates, rotates and revokes an API key', async () => {
    const rightsOf = async (secret) =>
      (await staffFromApiKey(server.services, VISITOR, secret)).value?.permissions;
    const wanted = { key_name: 'Sync', days: '1' };
    await expectRefusal(browser, '/admin/new-api-key', wanted, 'a key needs a permission');
    const granted = { ...wanted, 'permissions.users:read': 'on' };
    const created = await send(browser, '/admin/new-api-key', granted);
    const first = textOf(created, '#once');
    expect(await rightsOf(first)).to.eql(['users:read']);

    const rotated = await (await created.follow('Rotate Sync')).submit({ overlap: 'none' });
    const second = textOf(rotated, '#once');
    expect([await rightsOf(first), await rightsOf(second)]).to.eql([undefined, ['users:read']]);
    await (await rotated.follow('Revoke Sync')).submit();
    expect(await rightsOf(second)).to.equal(undefined);
  });

  it('keeps other people’s API keys from support', async () => {
    const path = `/admin/api-keys/${world.administrator.key.id}/revoke`;
    expect((await world.support.browser.open(path)).status).to.equal(404);
  });

  it('rotates the signing keys in stages, or at once', async () => {
    const stagesOn = ({ dom }) => dom.querySelectorAll('td .badge').map((one) => one.textContent);
    const staged = await send(browser, '/admin/signing-keys/rotate');
    expect(stagesOn(staged)).to.eql(['Signing', 'Signing', 'Published', 'Published']);
    const atOnce = await send(browser, '/admin/signing-keys/rotate', { pace: 'at_once' });
    expect(stagesOn(atOnce)).to.eql(['Signing', 'Signing']);
    expect(atOnce.text).not.to.include(textOf(staged, 'td code'));
  });

  it('lists the unusual sign-ins that passed unchecked for want of mail', async () => {
    const waived = async () => textOf(await browser.open('/admin/defence'), '#waived');
    const person = { ...(await server.addUser()), server };
    expect(await waived()).not.to.include(person.email);

    const { issuer, smtp_url } = server.services.settings;
    const mailless = { issuer: 'https://id.example', smtp_url: undefined };
    await server.restart({ ...BEHIND_PROXY, network: FIXTURE_NETWORK, ...mailless });
    const [london, sydney] = ['192.0.2.1', '198.51.100.1'];
    for (const address of [london, sydney]) await signIn(person, browserAt(server, address));
    await server.restart({ issuer, smtp_url });
    expect(await waived())
      .to.include(person.email)
      .and.include(sydney)
      .and.not.include(london);
  });

  it('shows throttled sources, and a campaign while it runs', async () => {
    expect((await browser.open('/admin/defence')).text).to.include('No campaign is under way');
    const warns = async () => (await browser.open('/admin')).text.includes('An attack on sign-in');
    expect(await warns()).to.equal(false);
    for (let n = 0; n < 10; n++) await guess(world.user.email, `guess ${n}`);
    for (let n = 0; n < 7; n++) await guess(`nobody-${n}@example.com`, 'Winter2026');
    const page = await browser.open('/admin/defence');
    expect(textOf(page, '#throttled'))
      .to.include('Too many wrong passwords')
      .and.include('127.0.0.1');
    expect(textOf(page, '#campaigns')).to.include('Password spraying');
    expect(await warns()).to.equal(true);
  });

  describe('through break-glass', () => {
    async function breakIn() {
      const { secret } = await must(createBreakGlass(server.services, OPERATOR, 'safe'));
      const inside = server.browser();
      const page = await send(inside, '/admin/break-glass', { secret, reason: 'Keys lost' });
      return { inside, page, secret };
    }

    it('needs a reason, opens the console and nothing else, and spends its secret', async () => {
      const { inside, page, secret } = await breakIn();
      expect(page.text).to.include('You are using break-glass access');
      expect((await inside.send('/account')).status).to.equal(303);
      await send(inside, `/admin/users/${world.user.id}/end-sessions`);
      const [ended] = await server.events({ type: 'auth.session.revoked_all' });
      expect(ended.actor_id).to.equal('break_glass:safe');

      const again = (reason) => send(server.browser(), '/admin/break-glass', { secret, reason });
      expect((await again(' ')).error).to.include('Give a reason');
      expect((await again('Again')).error).to.include('did not work');
      expect(await server.lastReason('break_glass.failed')).to.equal('break_glass_unknown_or_used');
    });

    it('ends at sign-out, for a copy of the cookie too, or after an hour', async () => {
      const { inside, page } = await breakIn();
      const copy = inside.copy();
      await (await page.follow('Sign out')).submit();
      expect((await copy.open('/admin')).title).to.equal('Sign in');

      const later = await breakIn();
      server.clock.advance(HOUR);
      expect((await later.inside.open('/admin')).title).to.equal('Sign in');
    });
  });
});
