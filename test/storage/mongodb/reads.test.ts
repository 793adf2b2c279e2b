import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { openMongo } from '../../../src/storage/mongodb/open.ts';
import { frozenClock } from '../../support/clock.ts';
import { describeWith, mongoDatabase } from '../../support/services.ts';
import { START } from '../fixtures.ts';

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
});
