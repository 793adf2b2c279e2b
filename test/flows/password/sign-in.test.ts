import { pbkdf2Sync } from 'node:crypto';
import { expect } from 'chai';
import { createHasher } from '../../../src/factors/password/hasher.ts';
import { amendAccount, callsTo } from '../../support/interference.ts';
import { silently, typePassword } from '../../support/protocol-steps.ts';
import { onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

onEachBackend('Password sign-in', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => server.stop());

  const attempt = async (email, password = PASSWORD, browser = server.browser()) =>
    typePassword((await app.start(browser)).page, { email, password });

  async function subjectFor(email, password = PASSWORD) {
    return (await app.signIn(server.browser(), { email, password })).claims().sub;
  }

  it('takes every spelling of an address or username for the one account', async () => {
    const { id } = await server.addUser({ email: 'zoé@xn--bcher-kva.example', username: 'zoé' });
    for (const typed of [
      '  ZOÉ@Bücher.example\t',
      'zoe\u0301@bu\u0308cher.example',
      'z\u200boé@xn--bcher-kva.example\ufeff',
      'ｚｏé＠bücher.example',
      ' Zo\u00adÉ ',
    ]) {
      expect(await subjectFor(typed), typed).to.equal(id);
    }
  });

  it('takes a password in either Unicode form, and otherwise letter for letter', async () => {
    const password = `café ${'long '.repeat(50)}!`;
    const { id, email } = await server.addUser({ password });
    expect(await subjectFor(email, password.normalize('NFD'))).to.equal(id);
    for (const near of [password.toUpperCase(), `${password} `, password.slice(0, -1), '']) {
      expect((await attempt(email, near)).status).to.equal(400);
      expect(await server.lastReason('auth.login.failed')).to.equal('wrong_password');
    }
  });

  it('gives one reply after one hash check, whatever is wrong, and logs the reason', async () => {
    const [active, suspended, closed, bare] = await Promise.all(
      [{}, { suspended: true }, {}, { passwordHash: undefined }].map((one) => server.addUser(one)),
    );
    await amendAccount(server, closed, { state: 'CLOSED' });
    const browser = server.browser();
    const { page } = await app.start(browser);

    const seen = [];
    for (const [email, password, reason] of [
      [active.email, 'not the password', 'wrong_password'],
      ['nobody@example.com', PASSWORD, 'unknown_account'],
      ['no-such-username', PASSWORD, 'unknown_account'],
      [suspended.email, PASSWORD, 'account_suspended'],
      [closed.email, PASSWORD, 'account_closed'],
      [bare.email, PASSWORD, 'no_password'],
    ]) {
      const checks = await callsTo(server.services.hasher, 'verify', async () => {
        const { status, headers, html } = await typePassword(page, { email, password });
        const { date: _, 'content-length': __, 'x-request-id': ___, ...rest } = headers;
        expect(html).not.to.include(password);
        seen.push({ status, headers: rest, html: html.replace(email, '') });
      });
      expect(checks, reason).to.have.length(1);
      expect(await server.lastReason('auth.login.failed')).to.equal(reason);
    }
    expect(seen[0].html).to.include('Those details did not work');
    for (const reply of seen) expect(reply).to.deep.equal(seen[0]);
    expect(await silently(app, browser)).to.equal('login_required');
  });

  describe('with an old hash', () => {
    const storedHash = async (user) => (await server.account(user)).credentials[0].hash;
    const rehashes = ({ id }) => server.events({ subject: id, type: 'auth.password.rehashed' });

    const OLD = {
      'Argon2id at another cost': () =>
        createHasher({
          argon2: { memory_kib: 8192, iterations: 2, parallelism: 1 },
          hashing: { concurrency: 1, queue: 0 },
        }).hash(PASSWORD),
      'imported PBKDF2': () => {
        const key = pbkdf2Sync(PASSWORD, 'saltsaltsalt', 10_000, 32, 'sha256');
        return `pbkdf2_sha256$10000$saltsaltsalt$${key.toString('base64')}`;
      },
    };

    for (const [kind, make] of Object.entries(OLD)) {
      it(`upgrades ${kind} once, and only on success`, async () => {
        const passwordHash = await make();
        const user = await server.addUser({ passwordHash });
        await attempt(user.email, 'not the password');
        expect(await storedHash(user)).to.equal(passwordHash);

        expect(await subjectFor(user.email)).to.equal(user.id);
        expect(await server.mailTo(user.email)).to.deep.equal([]);
        const upgraded = await storedHash(user);
        expect(upgraded).to.match(/^\$argon2id\$v=19\$m=7168,t=1,p=1\$/);
        expect(await subjectFor(user.email)).to.equal(user.id);
        expect(await storedHash(user)).to.equal(upgraded);
        expect(await rehashes(user)).to.have.length(1);
      });
    }

    it('lets two sign-ins race to upgrade it', async () => {
      const user = await server.addUser({ passwordHash: OLD['imported PBKDF2']() });
      const subjects = await Promise.all([subjectFor(user.email), subjectFor(user.email)]);
      expect([...subjects, await subjectFor(user.email)]).to.deep.equal(Array(3).fill(user.id));
    });
  });

  describe('in the audit log', () => {
    it('tells the story of a session, with who, where and how', async () => {
      const [user, browser] = [await server.addUser(), server.browser()];
      await attempt(user.email, 'not the password', browser);
      const { sid } = (await app.signIn(browser, user)).claims();
      await (await browser.open('/sign-out')).submit();

      const [, ...events] = (await server.events({ subject: user.id })).toReversed();
      expect(events.map(({ event_type }) => event_type)).to.deep.equal([
        'auth.login.failed',
        'auth.login.started',
        'auth.login.succeeded',
        'auth.session.created',
        'auth.session.revoked',
      ]);
      const [failed, , succeeded, created, revoked] = events;
      const shared = { client_id: 'wiki', method: 'password', source_ip: '127.0.0.1' };
      for (const event of [failed, succeeded]) expect(event).to.include(shared);
      expect(succeeded.credential_id).to.equal((await server.account(user)).credentials[0].id);
      expect(Date.parse(succeeded.occurred_at)).to.be.closeTo(server.clock.now(), 60_000);
      expect(failed.user_agent_hash).to.be.a('string').and.to.equal(revoked.user_agent_hash);
      expect(created.session_id_hash).to.be.a('string').and.to.equal(revoked.session_id_hash);
      expect(JSON.stringify(events)).not.to.include(sid).and.not.to.include('Firefox');
    });

    it('is written in the same commit as the session', async () => {
      const user = await server.addUser();
      const commits = await callsTo(server.services.store, 'commit', () => attempt(user.email));
      const [writes] = commits.find(([all]) => all.some(({ kind }) => kind === 'session'));
      expect(writes.map(({ record }) => record.event_type)).to.include.members([
        'auth.login.succeeded',
        'auth.session.created',
      ]);
    });
  });
});
