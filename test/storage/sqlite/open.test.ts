import { chmodSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { OperatorError, Unavailable } from '../../../src/domain/faults.ts';
import { DAY } from '../../../src/domain/time.ts';
import { connect } from '../../../src/storage/sqlite/connect.ts';
import { openSqlite, storageOver } from '../../../src/storage/sqlite/open.ts';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import { frozenClock } from '../../support/clock.ts';
import { temporaryFolder } from '../../support/services.ts';
import { marker, OK, rejection, SCHEDULE, START, session, times } from '../fixtures.ts';

describe('a SQLite file', () => {
  let clock;
  let file;
  let storage;
  /** The driver's own connection, and another. */
  let own;
  let other;

  beforeEach(async () => {
    clock = frozenClock(START);
    file = join(temporaryFolder(), 'data', 'gatehouse.db');
    own = await connect(file);
    other = await connect(file);
    storage = storageOver(own, file, clock);
  });

  afterEach(async () => {
    other.close();
    await storage.close();
  });

  const value = (database, sql) => Object.values(database.prepare(sql).get())[0];
  const mark = (store, id) => store.commit([insert('marker', marker(id))]);
  const mode = (path) => statSync(path).mode & 0o777;

  it('is private to its owner, with its folder and its write-ahead log', async () => {
    const folder = dirname(file);
    expect(readdirSync(folder)).to.include('gatehouse.db-wal');
    for (const name of readdirSync(folder)) expect(mode(join(folder, name)), name).to.equal(0o600);
    expect(mode(folder)).to.equal(0o700);
    chmodSync(file, 0o644);
    await (await openSqlite(file, clock)).close();
    expect(mode(file)).to.equal(0o600);
  });

  it('syncs durable writes, every delete, and whatever shares their transaction', async () => {
    const { durable, volatile } = storage;
    const synced = async (...writes) => {
      await Promise.all(writes);
      return value(own, 'PRAGMA synchronous') === 2;
    };
    expect(await synced(mark(volatile, 'a'))).to.equal(false);
    expect(await synced(mark(durable, 'b'))).to.equal(true);
    expect(await synced(volatile.counters.charge('k', SCHEDULE))).to.equal(false);
    expect(await synced(durable.counters.charge('k', SCHEDULE))).to.equal(true);
    await mark(volatile, 'c');
    expect(
      await synced(volatile.commit([remove('marker', await durable.get('marker', 'a'))])),
    ).to.equal(true);
    await mark(volatile, 'd');
    expect(await synced(mark(volatile, 'e'), mark(durable, 'f'), mark(volatile, 'g'))).to.equal(
      true,
    );
  });

  it('writes the commits of one turn together, and announces none before that', async () => {
    other.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    const commits = times(50, (n) => mark(storage.durable, `${n}`));
    await commits[0];
    expect(value(other, 'SELECT count(*) FROM records')).to.equal(50);
    // Each transaction appends at least one page to the log.
    expect(other.prepare('PRAGMA wal_checkpoint').get().log).to.be.within(1, 10);
    expect(await Promise.all(commits)).to.eql(times(50, () => OK));
  });

  it('changes one row for a replacement that keeps its keys and index values', async () => {
    await storage.durable.commit([insert('session', session('s'))]);
    const read = await storage.durable.get('session', 's');
    const before = value(own, 'SELECT total_changes()');
    await storage.durable.commit([replace('session', read, { ...read, lastSeenAt: START + 1 })]);
    expect(value(own, 'SELECT total_changes()') - before).to.equal(1);
  });

  it('sweeps every row of what has expired', async () => {
    await storage.durable.commit(times(600, (n) => insert('session', session(`${n}`))));
    await Promise.all(times(600, (n) => storage.volatile.counters.charge(`${n}`, SCHEDULE)));
    const rows = () =>
      ['records', 'keys', 'entries', 'counters'].map((table) =>
        value(other, `SELECT count(*) FROM ${table}`),
      );
    expect(rows()).to.eql([600, 600, 600, 600]);
    clock.advance(DAY);
    await storage.durable.sweep();
    expect(rows()).to.eql([0, 0, 0, 0]);
  });

  it('is unavailable for writes while another connection keeps the lock', async () => {
    expect(value(own, 'PRAGMA busy_timeout')).to.equal(5000);
    own.exec('PRAGMA busy_timeout = 1');
    other.exec('BEGIN IMMEDIATE');
    await rejection(mark(storage.durable, 'm'), Unavailable, /locked for too long/);
    expect(await storage.durable.get('marker', 'm')).to.equal(undefined);
    other.exec('COMMIT');
    expect(await mark(storage.durable, 'm')).to.eql(OK);
  });

  it('says that the disk is full, and goes on when there is room', async () => {
    const commit = () =>
      storage.durable.commit(times(100, (n) => insert('session', session(`${n}`))));
    own.exec('PRAGMA max_page_count = 1');
    await rejection(commit(), Unavailable, /the disk is full/);
    own.exec('PRAGMA max_page_count = 1000');
    expect(await commit()).to.eql(OK);
  });

  it('names a path that is no database', async () => {
    const junk = join(dirname(file), 'junk');
    writeFileSync(junk, 'text '.repeat(1000));
    await rejection(
      openSqlite(junk, clock),
      Unavailable,
      /junk cannot be used: it is not a database/,
    );
    await rejection(openSqlite(dirname(file), clock), OperatorError, /it is not a file/);
    await rejection(openSqlite(join(junk, 'a.db'), clock), OperatorError, /cannot be opened/);
  });
});
