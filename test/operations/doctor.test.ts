import { chmodSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { createBreakGlass } from '../../src/ceremonies/administration/break-glass.ts';
import { decisionRecord } from '../../src/cli/doctor/decision-record.ts';
import { examine } from '../../src/cli/doctor/examine.ts';
import { DAY, HOUR, MINUTE } from '../../src/domain/time.ts';
import { message } from '../../src/outbox/message.ts';
import { secretFile } from '../../src/startup/master-secret.ts';
import { insert, replace } from '../../src/storage/writes.ts';
import { terminalOf } from '../cli/terminal.ts';
import { amendAccount } from '../support/interference.ts';
import { signIn } from '../support/people.ts';
import { cluster, OPERATOR, sqlite, startServer } from '../support/server.ts';
import { describeWith, freePort, temporaryFolder } from '../support/services.ts';
import { addStaff, must } from '../support/staff.ts';

/** What the doctor has against a server, by check, as `status: message Fix: fix`. */
async function complaints(server, changes = {}, { ahead = 0, warnings = [] } = {}) {
  const settings = { ...server.settings, ...changes };
  const report = await examine({ settings, warnings }, { now: () => Date.now() + ahead });
  const found = { problems: report.problems };
  for (const { check, status, message, fix } of report.findings) {
    if (status !== 'ok') found[check] = `${found[check] ?? ''}${status}: ${message} Fix: ${fix}\n`;
  }
  return found;
}

describe('gatehouse doctor', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite, { signing_keys: {} });
  });
  after(() => server.stop());
  const found = (...args) => complaints(server, ...args);

  /** Stands in for an issuer behind a proxy, and is reached on loopback. */
  const asDeployed = (trusted_proxies) => ({ trial: false, trusted_proxies });

  it('leads a new deployment to a clean bill, one fix at a time', async () => {
    const fresh = await found();
    expect(fresh.problems).to.equal(1);
    expect(fresh.administrators).to.match(/^problem: There is no .* gatehouse setup-link/);
    expect(fresh['break-glass']).to.match(/^warning: .* gatehouse break-glass create/);
    expect(fresh.issuer).to.match(/^warning: .* trial issuer/);

    await addStaff(server);
    expect((await found()).administrators).to.match(/^warning: There is one administrator/);
    await addStaff(server);
    await must(createBreakGlass(server.services, OPERATOR, 'safe'));
    expect(await found(asDeployed(['10.0.0.1']))).to.eql({ problems: 0 });
  });

  it('finds an issuer that is down, not routed, misnamed, or serving another database', async () => {
    const nobody = `http://127.0.0.1:${await freePort()}`;
    expect((await found({ issuer: nobody })).issuer).to.include('reached from here (ECONNREFUSED)');
    expect((await found({ issuer: `${server.issuer}/id` })).issuer).to.include('(status 404)');
    const byAddress = `http://127.0.0.1:${server.port}`;
    expect((await found({ issuer: byAddress })).issuer).to.include(`calls itself ${server.issuer}`);

    const other = await startServer(sqlite);
    const mixed = await found({ issuer: other.issuer }).finally(other.stop);
    expect(mixed.issuer).to.include('publishes no signing key of this database');
  });

  it('finds a proxy that is not trusted, trusted too widely, or hiding its visitors', async () => {
    expect((await found(asDeployed([]))).proxy).to.match(/^problem: No proxy is trusted/);
    expect((await found(asDeployed(['0.0.0.0/0']))).proxy).to.match(/^problem: Every address/);
    await signIn({ ...(await server.addUser()), server });
    expect((await found(asDeployed(['10.0.0.1']))).proxy).to.include('all came from 127.0.0.1');
  });

  it('finds mail that is not set, not answering, or stuck', async () => {
    const unset = await found({ ...asDeployed([]), smtp_url: undefined });
    expect(unset.mail).to.match(/^problem: There is no mail server/);
    const { mail } = await found({ smtp_url: `smtp://ada:hunter2@127.0.0.1:${await freePort()}` });
    expect(mail)
      .to.match(/^problem: .*ECONNREFUSED/)
      .and.not.include('hunter2');

    const old = message(server.services.keyring, 'mail', {}, Date.now() - HOUR);
    await server.services.store.commit([insert('message', { ...old, dueAt: Date.now() + HOUR })]);
    expect((await found()).mail).to.match(/^problem: Messages on the mail channel/);
  });

  it('finds a wrong clock, old keys, and sealing that has stopped', async () => {
    const behind = await found({}, { ahead: -5 * MINUTE });
    expect(behind.clock).to.match(/behind the server at the issuer.*\n.*behind the latest audit/);

    await server.jobs.seal.stop();
    await server.addUser();
    const later = await found({}, { ahead: 92 * DAY });
    expect(later.clock).to.match(/^problem: .* ahead of the server/);
    expect(later.keys).to.match(/^problem: The RS256 key .* gatehouse keys rotate/);
    expect(later.audit).to.match(/^problem: An event has waited/);
  });

  it('finds an edited audit event', async () => {
    const { store } = server.services;
    const [event] = (await store.list('event', 'bySeal', { group: 'sealed', limit: 1 })).records;
    await store.commit([replace('event', event, { ...event, reason: 'edited' })]);
    expect((await found()).audit).to.match(/^problem: .* at position 1 has been edited/);
  });

  it('finds staff below policy, and then the exception that excuses them', async () => {
    const user = await server.addUser();
    await amendAccount(server, user, { role: 'support' });
    expect((await found()).administrators)
      .to.include(`problem: ${user.email} (support) holds no device-bound key`)
      .and.include(`users enrolment-link ${user.id}`);

    const exception = {
      level: 'aal2',
      reason: 'Key | <b>[on order](x)',
      grantedBy: { id: 'cli', label: 'cli' },
      grantedAt: Date.now(),
      until: Date.now() + DAY,
    };
    await amendAccount(server, user, { exception });
    const excused = await found();
    expect(excused.administrators).to.include('cannot sign in at aal2');
    expect(excused.exceptions).to.include(`warning: ${user.email} may sign in at aal2`);
  });

  it('finds weak settings, each with the setting to change', async () => {
    const { passwords, risk, limits } = server.settings;
    const weak = {
      passwords: { ...passwords, min_length: 8 },
      risk: { ...risk, mode: 'observe' },
      limits: { ...limits, code_by_account: { ...limits.code_by_account, free: 101 } },
    };
    const { settings } = await found(weak, { warnings: ['passwords.argon2 costs less'] });
    expect(settings.trim().split('\n')).to.have.length(4);
    expect(settings).to.match(
      /argon2.*\n.*passwords.min_length.*\n.*risk.mode.*\n.*code_by_account/,
    );
  });

  it('finds a list of breached passwords that is missing, or is something else', async () => {
    const file = join(temporaryFolder(), 'sha1.txt');
    const passwords = { ...server.settings.passwords, breached: { file } };
    const complaint = async () => (await found({ passwords }))['breach-list'];
    expect(await complaint()).to.match(/^problem: No password is checked .* ENOENT/);
    writeFileSync(file, 'password\n123456\nqwerty\n');
    expect(await complaint()).to.include('it is not a list of `SHA1:count` lines');
    writeFileSync(file, `${'A'.repeat(40)}:3\n`);
    expect(await complaint()).to.equal(undefined);
  });

  it('finds an exposed secret, a wrong one and a missing database, and makes none', async () => {
    chmodSync(secretFile(server.settings), 0o644);
    expect((await found()).database).to.match(/^problem: Other users .* chmod 600/);
    const wrong = await found({ secret: 'another secret, which is long enough to be one' });
    expect(wrong.database).to.match(/^problem: The master secret is not the one/);
    const data_dir = temporaryFolder();
    expect((await found({ data_dir })).database).to.match(/^problem: There is no database/);
    expect(readdirSync(data_dir)).to.eql([]);
  });

  it('records the policy in force, with its departures, and no secret or markup', async () => {
    await server.restart({
      tokens: { access_token_lifetime: '5m' },
      groups: [{ name: 'finance', minimum_acr: 'aal2' }],
      passwords: { breached: { range_url: `${server.issuer}/hunter2/` } },
    });
    const record = await decisionRecord(server.services);
    const [, departures] = /## Departures from the defaults\n\n(.*?)\n\n/s.exec(record);
    expect(departures.split('\n').slice(2)).to.eql([
      '| `passwords.breached.range_url` | set | unset |',
      '| `tokens.access_token_lifetime` | 5m | 10m |',
    ]);
    expect(record)
      .to.include('| `tiers.privileged.minimum_acr` | phr |')
      .and.include('| finance | no | aal2 | 0s |')
      .and.include('| wiki | aal1 | yes | no | everybody |')
      .and.include('| Key \\| \\<b\\>\\[on order\\](x) |')
      .and.not.match(/hunter2|wiki-secret/);
  });
});

describe('What gatehouse doctor prints', () => {
  let server;
  let cli;
  before(async () => {
    server = await startServer(sqlite, { signing_keys: {} });
    cli = terminalOf(server);
  });
  after(() => server.stop());

  it('is a line a finding, with each fix beneath, and a problem makes the status 1', async () => {
    const { status, stdout, stderr } = await cli.attempt('doctor');
    expect(stdout).to.include(
      'problem  administrators  There is no administrator.\n' +
        '                         Fix: Run: gatehouse setup-link\n',
    );
    expect(stdout).to.match(/^ok {7}database {8}It answers.*\nwarning {2}issuer /m);
    expect([status, stderr]).to.eql([1, 'Problems: 1. Warnings: 2.\n']);
  });

  it('is nothing but JSON for a script, with the same status', async () => {
    const { status, stdout } = await cli.attempt('doctor --json');
    const { problems, warnings, findings } = JSON.parse(stdout);
    expect([status, problems, warnings]).to.eql([1, 1, 2]);
    expect(findings).to.deep.include({
      check: 'administrators',
      status: 'problem',
      message: 'There is no administrator.',
      fix: 'Run: gatehouse setup-link',
    });
  });

  it('is the policy alone with --policy, whatever is wrong', async () => {
    expect(await cli.succeed('doctor --policy'))
      .to.match(/^# /)
      .and.include('| `tiers.privileged.minimum_acr` | phr |');
    expect(await cli.failure('doctor --policy --json')).to.include('cannot be used with');
  });

  it('has status 0 when only warnings are left', async () => {
    await addStaff(server);
    expect(await cli.succeed('doctor'))
      .to.match(/^warning {2}administrators {2}There is one/m)
      .and.not.match(/^problem/m);
  });
});

describeWith(['mongod', 'redis-server'], 'gatehouse doctor, on a cluster', () => {
  it("finds a lone member, a clock apart from MongoDB's, and a Redis that is away", async () => {
    const server = await startServer(cluster);
    try {
      const { database, clock } = await complaints(server, {}, { ahead: HOUR });
      expect(database).to.match(/^warning: The MongoDB replica set has 1 of the 3/);
      expect(clock).to.include('ahead of MongoDB');
      const redis_url = `redis://127.0.0.1:${await freePort()}`;
      expect((await complaints(server, { redis_url })).database).to.include('Redis is unavailable');
    } finally {
      await server.stop();
    }
  });
});
