import { expect } from 'chai';
import { Redis } from 'ioredis';
import { openLedger } from '../../bench/support/ledger.ts';
import { startLoad } from '../../bench/support/load.ts';
import { eventually } from '../support/services.ts';
import { describeCluster } from './cluster.ts';

describeCluster('A cluster under load', (theCluster) => {
  let cluster;
  let ledger;
  before(async () => {
    cluster = theCluster();
    ledger = await openLedger(cluster);
  });

  /** Brings a fault about while visits run, and holds the cluster to all that it acknowledged. */
  async function survive(fault) {
    const load = startLoad({ workers: 6 }, ledger.visit);
    function more(outcome, count) {
      const target = load.tally[outcome] + count;
      return eventually(`visits to be ${outcome}`, () => load.tally[outcome] >= target);
    }
    const replies = await cluster.nginx.repliesDuring(async () => {
      try {
        await more('done', 10);
        await fault(more);
        await cluster.ready();
        await more('done', 10);
      } finally {
        await load.stop();
      }
    });
    expect(await ledger.checkTokens()).to.eql([]);
    expect((await ledger.checkDatabase()).violations).to.eql([]);

    const errors = replies.filter(({ status }) => status >= 500);
    const slowest = Math.max(...replies.map(({ seconds }) => seconds));
    console.log(
      `      ${replies.length} requests, ${errors.length} failed, the slowest ${slowest} s`,
    );
    return [...new Set(errors.map(({ status }) => status))];
  }

  const probes = () =>
    Promise.all(
      ['healthz', 'readyz'].map(
        async (probe) => (await fetch(`${cluster.nodes[0].url}/${probe}`)).status,
      ),
    );

  it('loses nothing while each node in turn is stopped and started', async () => {
    const statuses = await survive(async (more) => {
      for (const node of cluster.nodes) {
        expect(await node.stop('SIGTERM')).to.equal(0);
        await node.start();
        await more('done', 3);
      }
    });
    // nginx does not watch /readyz, so it may send a POST just as a connection closes.
    expect([502]).to.include.members(statuses);
  });

  it('carries on when a node is killed, and takes it back', async () => {
    const statuses = await survive(async (more) => {
      await cluster.nodes[0].stop('SIGKILL');
      await more('done', 10);
      await cluster.nodes[0].start();
    });
    // What it was writing stays locked until MongoDB gives its transaction up.
    expect([502, 503]).to.include.members(statuses);
  });

  it('answers 503 when the primary is killed, until another is elected', async () => {
    const statuses = await survive(async (more) => {
      const primary = await cluster.mongodb.primary();
      await primary.stop('SIGKILL');
      await more('failed', 1);
      expect(await cluster.mongodb.primary()).not.to.equal(primary);
      await more('done', 10);
      await primary.start();
    });
    expect(statuses).to.eql([503]);
  });

  it('answers 503 while Redis is away, and resumes when it comes back empty', async () => {
    const statuses = await survive(async (more) => {
      await cluster.redis.stop('SIGKILL');
      await more('failed', 12);
      expect(await probes()).to.eql([200, 503]);
      await cluster.redis.start();
    });
    expect(statuses).to.eql([503]);
  });

  it('loses only sign-ins in progress when Redis is wiped', async () => {
    const redis = new Redis(cluster.redis.url);
    const statuses = await survive(async (more) => {
      for (let wipes = 0; wipes < 3; wipes++) {
        await redis.flushall();
        await more('done', 4);
      }
    }).finally(() => redis.disconnect());
    expect(statuses).to.eql([]);
  });
});
