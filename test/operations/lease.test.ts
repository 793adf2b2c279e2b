import { expect } from 'chai';
import { LEASE, leased } from '../../src/startup/lease.ts';
import { openMongo } from '../../src/storage/mongodb/open.ts';
import { frozenClock } from '../support/clock.ts';
import { stallNext } from '../support/interference.ts';
import { times } from '../support/protocol-steps.ts';
import { describeWith, mongoDatabase } from '../support/services.ts';

describeWith(['mongod'], 'The lease on a job', () => {
  const clock = frozenClock();
  const { signal } = new AbortController();
  let stores;
  before(async () => {
    const url = await mongoDatabase();
    stores = await times(2, () => openMongo(url, clock));
  });
  after(() => Promise.all(stores.map((store) => store.close())));

  /** One job on two nodes, each with a connection of its own. */
  function job(name) {
    const shared = { runs: [], work: async (node) => shared.runs.push(node) };
    const on = (node) => leased({ store: stores[node], clock }, name, () => shared.work(node));
    return Object.assign(shared, { on, first: on(0), second: on(1) });
  }

  it('goes to one of twenty that ask at once', async () => {
    let skipped = 0;
    let [started, finish] = [0, undefined];
    const othersSkipped = new Promise((resolve) => {
      finish = resolve;
    });
    const contested = job('contested');
    contested.work = () => (++started > 1 ? finish() : othersSkipped);
    await times(20, async (n) => {
      await contested.on(n % 2)(signal);
      if (++skipped === 19) finish();
    });
    expect(started).to.equal(1);
  });

  it('is free as soon as a run ends, even in failure', async () => {
    const failing = job('failing');
    const { work } = failing;
    failing.work = () => Promise.reject(new Error('It broke'));
    expect(await failing.first(signal).catch(({ message }) => message)).to.equal('It broke');
    failing.work = work;
    await failing.second(signal);
    expect(failing.runs).to.eql([1]);
  });

  it('passes on when its holder has stalled, who then cannot release it', async () => {
    const stalled = job('stalled');
    const first = stallNext(stalled, 'work');
    const firstRun = stalled.first(signal);
    await first.reached;
    clock.advance(LEASE - 1);
    await stalled.second(signal);
    expect(stalled.runs).to.eql([]);

    clock.advance(1);
    const second = stallNext(stalled, 'work');
    const secondRun = stalled.second(signal);
    await second.reached;
    first.release();
    await firstRun;
    await stalled.first(signal);
    second.release();
    await secondRun;
    expect(stalled.runs).to.eql([0, 1]);
  });
});
