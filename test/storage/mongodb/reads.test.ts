import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { openMongo } from '../../../src/storage/mongodb/open.ts';
import { insert } from '../../../src/storage/writes.ts';
import { frozenClock } from '../../support/clock.ts';
import { describeWith, mongoDatabase } from '../../support/services.ts';
import { account, START, times } from '../fixtures.ts';

describeWith(['mongod'], 'Reads from MongoDB', () => {
  it("keep the URL's read concern, alone and gathered", async () => {
    const url = await mongoDatabase();
    const store = await openMongo(`${url}?readConcernLevel=majority`, frozenClock(START));
    const client = new MongoClient(url);
    await client.db().command({ profile: 2 });
    await store.get('grant', 'one');
    await Promise.all([store.get('grant', 'two'), store.get('grant', 'three')]);
    const profile = client.db().collection('system.profile');
    const finds = await profile.find({ 'command.find': 'grant' }).toArray();
    await Promise.all([client.close(), store.close()]);
    expect(finds.map(({ command }) => command.readConcern?.level)).to.eql(['majority', 'majority']);
  });

  it('find every record that was gathered, though one reply cannot hold them all', async () => {
    const url = await mongoDatabase();
    const store = await openMongo(url, frozenClock(START));
    const ids = times(10, (n) => `large-${n}`);
    const name = 'x'.repeat(2_000_000);
    for (const id of ids) await store.commit([insert('account', account(id, [], { name }))]);
    const found = await Promise.all([...ids, 'absent'].map((id) => store.get('account', id)));
    const client = new MongoClient(url);
    const open = [
      { $currentOp: { idleCursors: true } },
      { $match: { type: 'idleCursor', ns: `${client.db().databaseName}.account` } },
    ];
    const cursors = await client.db('admin').aggregate(open).toArray();
    await Promise.all([client.close(), store.close()]);
    expect(found.map((record) => record?.id)).to.eql([...ids, undefined]);
    expect(cursors, 'cursors left open').to.eql([]);
  });
});
