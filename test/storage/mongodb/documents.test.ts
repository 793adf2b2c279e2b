import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { DAY, HOUR } from '../../../src/domain/time.ts';
import { declarations } from '../../../src/storage/declarations.ts';
import { openMongo } from '../../../src/storage/mongodb/open.ts';
import { insert } from '../../../src/storage/writes.ts';
import { frozenClock } from '../../support/clock.ts';
import { describeWith, mongoDatabase } from '../../support/services.ts';
import { conflict, marker, SCHEDULE, START, session, times } from '../fixtures.ts';

describeWith(['mongod'], 'what MongoDB is asked', () => {
  let client;
  let database;
  let store;

  beforeEach(async () => {
    const url = await mongoDatabase();
    client = new MongoClient(url);
    database = client.db();
    store = await openMongo(
      `${url}?w=1&journal=false&readPreference=secondary`,
      frozenClock(START),
    );
  });

  afterEach(() => Promise.all([store.close(), client.close()]));

  async function profiled(work) {
    await database.command({ profile: 2 });
    await work();
    await database.command({ profile: 0 });
    const filter = { appName: 'gatehouse' };
    return database.collection('system.profile').find(filter).sort({ $natural: 1 }).toArray();
  }

  it('holds readable documents, with a TTL that follows the injected clock', async () => {
    await store.commit([insert('session', session('s'))]);
    await store.counters.charge('k', { ...SCHEDULE, window: DAY });
    const document = await database.collection('session').findOne();
    expect(document).to.deep.include({
      ...session('s'),
      _id: 's',
      _keys: { cookie: ['cookie-s'] },
    });
    for (const name of ['session', 'counters']) {
      const collection = database.collection(name);
      const { _reclaimAt } = await collection.findOne();
      expect(_reclaimAt - Date.now()).to.be.within(DAY, DAY + HOUR);
      const ttl = (await collection.indexes()).find(({ key }) => key._reclaimAt);
      expect(ttl).to.include({ expireAfterSeconds: 0 });
    }
  });

  it('uses an index for every key and list in the catalogue, and never sorts', async () => {
    const expected = [];
    const profile = await profiled(async () => {
      for (const [kind, { keys, indexes }] of declarations) {
        for (const key of Object.keys(keys)) {
          await store.find(kind, key, 'x');
          expected.push(`IXSCAN { _keys.${key}: 1 }`);
        }
        for (const [index, { group }] of Object.entries(indexes)) {
          await store.list(kind, index, { group: group && 'x', limit: 5, descending: true });
          expected.push(`IXSCAN { _indexes.${index}.group: 1, _indexes.${index}.position: 1 }`);
        }
      }
    });
    expect(profile.map(({ planSummary }) => planSummary)).to.eql(expected);
    expect(profile.filter(({ hasSortStage }) => hasSortStage)).to.eql([]);
  });

  it('examines only what a page, a key or a conflict needs', async () => {
    await store.commit(times(200, (n) => insert('session', session(`${n}`))));
    const list = (query) =>
      store.list('session', 'bySubject', { group: 'subject', limit: 5, ...query });
    const { cursor } = await list({ limit: 100 });
    const profile = await profiled(async () => {
      await list({ cursor });
      await list({ cursor, descending: true });
      await store.find('session', 'cookie', 'cookie-150');
      const rival = session('rival', { cookieHash: 'cookie-150' });
      expect(await store.commit([insert('session', rival)])).to.eql(conflict(0, 'key'));
    });
    const reads = profile.filter(({ op }) => op === 'query' || op === 'remove');
    expect(reads).to.have.length(4);
    for (const { keysExamined, docsExamined } of reads) {
      expect(Math.max(keysExamined, docsExamined)).to.be.within(1, 7);
    }
  });

  it('waits for a majority and the journal whatever the URL says', async () => {
    const profile = await profiled(async () => {
      await store.commit([insert('marker', marker('a'))]);
      await store.counters.charge('k', SCHEDULE);
    });
    const majority = { w: 'majority', j: true };
    expect(profile.map(({ command }) => command.writeConcern)).to.eql([majority, majority]);

    // The profile does not show a transaction's commit, but the log does.
    const admin = client.db('admin');
    await admin.command({ profile: 0, slowms: -1 });
    await store.commit([insert('marker', marker('b')), insert('marker', marker('c'))]);
    await admin.command({ profile: 0, slowms: 100 });
    const { log } = await admin.command({ getLog: 'global' });
    const { command } = log
      .map((line) => JSON.parse(line).attr)
      .findLast((entry) => entry?.command?.commitTransaction);
    expect(command.writeConcern).to.include(majority);
  });

  it('starts a transaction only for a commit of several writes', async () => {
    const started = async () =>
      (await database.command({ serverStatus: 1 })).transactions.totalStarted;
    const before = await started();
    await store.commit([insert('marker', marker('a'))]);
    expect(await started()).to.equal(before);
    await store.commit([insert('marker', marker('b')), insert('marker', marker('c'))]);
    expect(await started()).to.equal(before + 1);
  });
});
