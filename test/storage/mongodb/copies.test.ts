import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { HOUR } from '../../../src/domain/time.ts';
import { withCopies } from '../../../src/storage/mongodb/copies.ts';
import { openMongo } from '../../../src/storage/mongodb/open.ts';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import { frozenClock } from '../../support/clock.ts';
import { describeWith, mongoDatabase } from '../../support/services.ts';
import { START } from '../fixtures.ts';

describeWith(['mongod'], 'copies of clients, on two nodes', () => {
  const app = (id, more = {}) => ({ id, source: 'admin', metadata: { client_id: id }, ...more });
  let url;
  let clock;
  let writer;
  let reader;

  before(async () => {
    url = await mongoDatabase();
    clock = frozenClock(START);
    [writer, reader] = [await openMongo(url, clock), await openMongo(url, clock)];
  });
  after(() => Promise.all([writer.close(), reader.close()]));

  /** The reader asks all the while, so its copy is as young as it can be when the write lands. */
  async function readAfter(id, write) {
    let acknowledged = false;
    const writing = writer.commit([write]).finally(() => (acknowledged = true));
    while (!acknowledged) {
      await reader.get('client', id);
      await new Promise(setImmediate);
    }
    expect(await writing).to.eql({ ok: true });
    return reader.get('client', id);
  }

  it('shows every change that has been acknowledged', async () => {
    let seen = await readAfter('changing', insert('client', app('changing')));
    for (const secretHash of ['first', 'second', 'third']) {
      seen = await readAfter('changing', replace('client', seen, app('changing', { secretHash })));
      expect(seen).to.include({ secretHash });
    }
    expect(await readAfter('changing', remove('client', seen))).to.equal(undefined);
  });

  it('spares the database most reads, and gives each caller a record of its own', async () => {
    await writer.commit([insert('client', app('busy'))]);
    const client = new MongoClient(url);
    await client.db().command({ profile: 2 });
    for (let n = 0; n < 200; n++) {
      const { metadata } = await reader.get('client', 'busy');
      expect(metadata).to.eql({ client_id: 'busy' });
      metadata.client_id = 'scribbled on';
    }
    const profile = client.db().collection('system.profile');
    const reads = await profile.countDocuments({ 'command.find': 'client' });
    await client.close();
    expect(reads).to.be.within(1, 100);
  });

  it('does not outlast the client', async () => {
    await writer.commit([insert('client', app('brief', { expiresAt: clock.now() + HOUR }))]);
    expect(await reader.get('client', 'brief')).to.include({ id: 'brief' });
    clock.advance(HOUR);
    expect(await reader.get('client', 'brief')).to.equal(undefined);
  });

  it('is not used after a commit whose answer was lost', async () => {
    await writer.commit([insert('client', app('lost'))]);
    let stored = await writer.get('client', 'lost');
    async function commit() {
      stored = { ...stored, secretHash: 'new' };
      throw new Error('The answer was lost');
    }
    const node = withCopies({ get: async () => stored, commit }, clock);
    await node.get('client', 'lost');
    await node.commit([{ kind: 'client', op: 'replace' }]).then(expect.fail, String);
    expect(await node.get('client', 'lost')).to.include({ secretHash: 'new' });
  });
});
