import { expect } from 'chai';
import { Redis } from 'ioredis';
import { OperatorError, Unavailable } from '../../../src/domain/faults.ts';
import { DAY, HOUR } from '../../../src/domain/time.ts';
import { openRedis } from '../../../src/storage/redis/open.ts';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import { frozenClock } from '../../support/clock.ts';
import { describeWith, startRedis } from '../../support/services.ts';
import {
  conflict,
  ids,
  marker,
  OK,
  rejection,
  SCHEDULE,
  START,
  session,
  times,
} from '../fixtures.ts';
import { discreetRejection, expectOutage, expectRecovery, PASSWORD } from '../outages.ts';

const open = (url, clock = frozenClock(START)) => openRedis(url, clock);

describe('a Redis URL', () => {
  it('is refused when malformed, without showing its password', async () => {
    const cases = [
      [`http://:${PASSWORD}@127.0.0.1`, /must start with redis/],
      [`redis://:1/${PASSWORD}@127.0.0.1`, /percent-encode/],
      [`redis://:${PASSWORD}@127.0.0.1:port`, /not valid/],
      [`redis://:${PASSWORD}%zz@127.0.0.1`, /not valid/],
      [`redis://:${PASSWORD}@127.0.0.1/name`, /not valid/],
    ];
    for (const [url, message] of cases) await discreetRejection(open(url), OperatorError, message);
  });
});

describeWith(['redis-server'], 'a Redis server', () => {
  let server;
  let url;
  let clock;
  let store;
  let redis;

  beforeEach(async () => {
    server = await startRedis({ args: ['--requirepass', PASSWORD] });
    url = server.url.replace('//', `//:${PASSWORD}@`);
    clock = frozenClock(START);
    store = await open(url, clock);
    redis = new Redis(url, { lazyConnect: true, disconnectTimeout: 0 });
  });

  afterEach(async () => {
    redis.disconnect();
    await store.close();
    await server.stop();
  });

  const add = (...fields) => store.commit([insert('session', session(...fields))]);
  const list = async () =>
    ids(await store.list('session', 'bySubject', { group: 'subject', limit: 9 }));

  it('is refused for a wrong password or database number', async () => {
    await discreetRejection(open(server.url), OperatorError, /refused the user name or password/);
    await discreetRejection(open(url.replace('@', 'x@')), OperatorError, /refused the user name/);
    await discreetRejection(open(`${url}/99`), OperatorError, /DB index is out of range/);
  });

  it('is unavailable after a crash, queues nothing, and comes back', async () => {
    await server.stop();
    await expectOutage(store, /^Redis is unavailable/);
    await discreetRejection(open(url), Unavailable, /ECONNREFUSED/);
    await server.start();
    await expectRecovery(store, 'back');
    expect(await store.get('marker', 'lost')).to.equal(undefined);
  });

  it('is unavailable while it is silent, and comes back', async () => {
    server.freeze();
    await expectOutage(store, /^Redis is unavailable/).finally(server.thaw);
    await expectRecovery(store, 'back');
  });

  it('can be closed while it is away', async () => {
    await server.stop();
    await rejection(store.ping(), Unavailable, /^Redis is unavailable/);
    await store.close();
    await server.start();
    expect(await redis.client('LIST')).not.to.include('name=gatehouse');
  });

  it('carries on after losing its data and its scripts', async () => {
    await expectRecovery(store, 'same');
    await redis.flushall();
    await redis.script('FLUSH');
    await expectRecovery(store, 'same');
  });

  it('refuses the whole of a commit when it is full, but still deletes', async () => {
    await add('s');
    const read = await store.get('session', 's');
    await redis.config('SET', 'maxmemory', '1');
    const writes = [remove('session', read), insert('marker', marker('m'))];
    await rejection(store.commit(writes), Unavailable, /OOM/);
    expect(await list()).to.eql(['s']);
    expect(await store.commit([remove('session', read)])).to.eql(OK);
  });

  it('has prefixed keys, with TTLs that follow the injected clock', async () => {
    await add('s', { expiresAt: START + HOUR });
    await store.commit([replace('session', await store.get('session', 's'), session('s'))]);
    await store.counters.charge('k', { ...SCHEDULE, window: DAY });
    const expiring = ['record:session:s', 'key:session:cookie:cookie-s', 'counter:k'];
    const all = [...expiring, 'index:session:bySubject:subject', 'expiring'];
    expect(await redis.keys('*')).to.have.members(all.map((name) => `gatehouse:${name}`));
    for (const name of expiring) {
      expect(await redis.pttl(`gatehouse:${name}`), name).to.be.within(DAY, DAY + HOUR);
    }
    await store.commit([remove('session', await store.get('session', 's'))]);
    expect(await redis.keys('*')).to.eql(['gatehouse:counter:k']);
  });

  it('ignores the lookups that an evicted record leaves behind', async () => {
    await add('s');
    await redis.del('gatehouse:record:session:s');
    expect(await list()).to.eql([]);
    expect(await add('s', { cookieHash: 'new', createdAt: START + 1 })).to.eql(OK);
    expect(await list()).to.eql(['s']);
    expect(await store.find('session', 'cookie', 'cookie-s')).to.equal(undefined);
    expect(await add('t', { cookieHash: 'cookie-s' })).to.eql(OK);
    expect(await add('u', { cookieHash: 'new' })).to.eql(conflict(0, 'key'));
  });

  it('sweeps the index entries of expired records, which have no TTL', async () => {
    await store.commit(times(600, (n) => insert('session', session(`${n}`))));
    await add('lasting', { expiresAt: START + 3 * DAY });
    clock.advance(2 * DAY);
    await store.sweep();
    expect(await redis.zcard('gatehouse:index:session:bySubject:subject')).to.equal(1);
    expect(await redis.zcard('gatehouse:expiring')).to.equal(1);
  });
});
