import { expect } from 'chai';
import { DAY, HOUR } from '../../../src/domain/time.ts';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import {
  account,
  conflict,
  ids,
  marker,
  OK,
  SCHEDULE,
  START,
  session,
  times,
} from '../fixtures.ts';
import type { Bench } from './suite.ts';

/** No sweep runs unless a test calls it, and no real TTL can run out in the time a test takes. */
export function expiry(bench: Bench) {
  const commit = (...writes) => bench.store.commit(writes);
  const brief = (id, fields) =>
    insert('session', session(id, { expiresAt: START + HOUR, ...fields }));
  const list = (query) =>
    bench.store.list('session', 'bySubject', { group: 'subject', limit: 9, ...query });
  const sightings = async (id) => [
    (await bench.store.get('session', id)) !== undefined,
    (await bench.store.find('session', 'cookie', `cookie-${id}`)) !== undefined,
    ids(await list()).includes(id),
  ];

  it('ends a record at the very instant of its expiry', async () => {
    await commit(brief('s'));
    const read = await bench.store.get('session', 's');
    bench.clock.advance(HOUR - 1);
    expect(await sightings('s')).to.eql([true, true, true]);
    expect(await commit(brief('s'))).to.eql(conflict(0, 'id'));
    expect(await commit(brief('t', { cookieHash: 'cookie-s' }))).to.eql(conflict(0, 'key'));
    bench.clock.advance(1);
    expect(await sightings('s')).to.eql([false, false, false]);
    expect(await commit(replace('session', read, session('s')))).to.eql(conflict(0, 'revision'));
    expect(await commit(remove('session', read))).to.eql(conflict(0, 'revision'));
  });

  it('frees the id and keys of an expired record', async () => {
    await commit(
      ...['a', 'b', 'c', 'd', 'e'].map((id) => brief(id)),
      insert('session', session('z')),
    );
    const z = await bench.store.get('session', 'z');
    bench.clock.advance(HOUR);
    const taking = (id, from) => session(id, { cookieHash: `cookie-${from}` });
    expect(await commit(insert('session', taking('a', 'b')))).to.eql(OK);
    const writes = [
      insert('session', taking('y', 'c')),
      insert('session', taking('c', 'd')),
      replace('session', z, taking('z', 'e')),
    ];
    expect(await commit(...writes)).to.eql(OK);

    const holders = [...'abcde'].map((id) => bench.store.find('session', 'cookie', `cookie-${id}`));
    expect((await Promise.all(holders)).map((held) => held?.id)).to.eql([
      undefined,
      'a',
      'y',
      'c',
      'z',
    ]);
    expect(await bench.store.get('session', 'a')).to.include({ revision: 1 });
    expect(ids(await list())).to.eql(['a', 'c', 'y', 'z']);
  });

  it('fills a page past any number of expired records', async () => {
    const lasting = ['10', '25', '26'];
    const expiresAt = (id) => START + (lasting.includes(id) ? DAY : HOUR);
    await commit(...times(30, (n) => brief(`${n + 10}`, { expiresAt: expiresAt(`${n + 10}`) })));
    bench.clock.advance(HOUR);
    const first = await list({ limit: 2 });
    expect(ids(first)).to.eql(['10', '25']);
    const last = await list({ limit: 1, cursor: first.cursor });
    expect([ids(last), last.cursor]).to.eql([['26'], undefined]);
    expect(ids(await list({ limit: 2, descending: true }))).to.eql(['26', '25']);
  });

  it('takes an expiry that is past, fractional or far off', async () => {
    const instants = { past: 0, fraction: START + 0.5, far: Number.MAX_SAFE_INTEGER };
    await commit(...Object.entries(instants).map(([id, at]) => insert('marker', marker(id, at))));
    const found = Object.keys(instants).map((id) => bench.store.get('marker', id));
    expect((await Promise.all(found)).map(Boolean)).to.eql([false, true, true]);
  });

  it('sweeps away nothing that is live, even after its expiry has moved', async () => {
    const { store } = bench;
    await commit(brief('moved'), brief('endless'), brief('gone'), insert('account', account('a')));
    await commit(
      replace('session', await store.get('session', 'moved'), session('moved')),
      replace(
        'session',
        await store.get('session', 'endless'),
        session('endless', { expiresAt: undefined }),
      ),
    );
    await store.counters.charge('k', { ...SCHEDULE, free: 1, firstWait: DAY, maxWait: DAY });
    bench.clock.advance(2 * HOUR);
    await store.sweep();
    expect(await sightings('moved')).to.eql([true, true, true]);
    expect(await sightings('endless')).to.eql([true, true, true]);
    expect(await store.get('account', 'a')).to.include({ id: 'a' });
    expect(await store.counters.charge('k', SCHEDULE)).to.eql({
      allowed: false,
      until: START + DAY,
    });
  });
}
