import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { OperatorError, Unavailable } from '../../../src/domain/faults.ts';
import { openMongo } from '../../../src/storage/mongodb/open.ts';
import { insert } from '../../../src/storage/writes.ts';
import { frozenClock } from '../../support/clock.ts';
import { describeWith, freePort, mongoDatabase, startMongod } from '../../support/services.ts';
import { account, conflict, marker, OK, rejection, SCHEDULE, START } from '../fixtures.ts';
import { discreetRejection, expectOutage, expectRecovery, PASSWORD } from '../outages.ts';

const open = (url) => openMongo(url, frozenClock(START));

async function openWatched(url) {
  const sockets = [];
  const collect = ({ socket }) => sockets.push(socket);
  subscribe('net.client.socket', collect);
  const store = await open(url).finally(() => unsubscribe('net.client.socket', collect));
  await store.ping();
  expect(sockets).not.to.eql([]);
  function killSockets() {
    for (const socket of sockets) socket.destroy();
  }
  return { store, killSockets };
}

describe('a MongoDB URL', () => {
  it('is refused when malformed, without showing its password', async () => {
    const cases = [
      [`postgres://u:${PASSWORD}@127.0.0.1`, /must start with mongodb/],
      [`mongodb://u:a@${PASSWORD}@127.0.0.1`, /percent-encode/],
      [`mongodb://u:1/${PASSWORD}@127.0.0.1`, /percent-encode/],
      [`mongodb://u:${PASSWORD}@`, /not valid/],
      [`mongodb://u:${PASSWORD}%zz@127.0.0.1`, /not valid/],
      [`mongodb://u:${PASSWORD}@127.0.0.1:port`, /not valid/],
      [`mongodb://u:${PASSWORD}@127.0.0.1/?nonsense=1`, /not valid: .*option/],
    ];
    for (const [url, message] of cases) await discreetRejection(open(url), OperatorError, message);
  });
});

describeWith(['mongod'], 'a MongoDB server', () => {
  const cleanUps = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });

  async function server(options) {
    const started = await startMongod(options);
    cleanUps.push(started.stop);
    return started;
  }

  function closing(connection) {
    cleanUps.push(() => connection.close());
    return connection;
  }

  it('is refused, with the cure, unless it is an initiated replica set that answers', async () => {
    const [alone, waiting] = await Promise.all([
      server({ replicaSet: false }),
      server({ replicaSet: false, args: ['--replSet', 'rs0'] }),
    ]);
    const cure = /not a replica set.*--replSet rs0.*rs\.initiate\(\)/;
    const initiate = /not been initiated.*rs\.initiate\(\)/;
    const absent = `mongodb://u:${PASSWORD}@127.0.0.1:${await freePort()}`;
    await Promise.all([
      rejection(open(alone.url), OperatorError, cure),
      rejection(open(`${alone.url}/?replicaSet=rs0`), OperatorError, cure),
      rejection(open(waiting.url), OperatorError, initiate),
      rejection(open(`${waiting.url}/?directConnection=true`), OperatorError, initiate),
      discreetRejection(open(absent), Unavailable, /ECONNREFUSED/),
    ]);
  });

  it('refuses a wrong password without showing it', async () => {
    const url = (await mongoDatabase()).replace('//', `//nobody:${PASSWORD}@`);
    await discreetRejection(open(url), OperatorError, /refused the user/);
  });

  it('uses the database that the URL names, or else `gatehouse`', async () => {
    const root = (await mongoDatabase()).replace(/\/\w+$/, '');
    const client = closing(new MongoClient(root));
    const cases = {
      '': 'gatehouse',
      '/': 'gatehouse',
      '/?appName=a': 'gatehouse',
      '/test': 'test',
    };
    for (const [path, name] of Object.entries(cases)) {
      await closing(await open(root + path)).commit([insert('marker', marker(`at ${path}`))]);
      expect(
        await client
          .db(name)
          .collection('marker')
          .countDocuments({ id: `at ${path}` }),
      ).to.equal(1);
    }
  });

  it('is unavailable after a crash, and comes back with every acknowledged commit', async () => {
    const mongod = await server();
    const store = closing(await open(mongod.url));
    const write = insert('account', account('a', ['a@x']));
    expect(await store.commit([write, insert('marker', marker('m'))])).to.eql(OK);
    await mongod.stop();
    await expectOutage(store, /^MongoDB/);
    await mongod.start();
    await expectRecovery(store, 'back');
    expect(await store.commit([write])).to.eql(conflict(0, 'id'));
    expect(await store.get('marker', 'lost 1')).to.equal(undefined);
  });

  it('can be closed in the very turn in which its connections die', async () => {
    const { store, killSockets } = await openWatched(await mongoDatabase());
    killSockets();
    await store.close();
  });

  it('loses no place in its pool to a command that is sent in that turn', async () => {
    const url = `${await mongoDatabase()}?maxPoolSize=1`;
    const calls = [
      (store) => store.get('marker', 'm'),
      (store) => store.commit([insert('marker', marker('m'))]),
      (store) => store.counters.charge('k', SCHEDULE),
    ];
    const opened = [];
    for (const call of calls) opened.push({ call, ...(await openWatched(url)) });
    await Promise.all(
      opened.map(async ({ call, store, killSockets }, n) => {
        killSockets();
        await discreetRejection(call(closing(store)), Unavailable, /no answer/);
        await expectRecovery(store, `back ${n}`);
      }),
    );
  });

  it('is unavailable while it is silent, and comes back', async () => {
    const mongod = await server();
    const store = closing(await open(mongod.url));
    mongod.freeze();
    await expectOutage(store, /^MongoDB/).finally(mongod.thaw);
    await expectRecovery(store, 'back');
    expect(await store.get('marker', 'lost 1')).to.equal(undefined);
  });
});
