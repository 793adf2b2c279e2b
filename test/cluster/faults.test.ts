import { expect } from 'chai';
import { Redis } from 'ioredis';
import { openLedger } from '../../bench/support/ledger.ts';
import { startLoad } from '../../bench/support/load.ts';
import { codeRequest, signedIn, typePassword } from '../support/protocol-steps.ts';
import { eventually } from '../support/services.ts';
import { describeCluster } from './cluster.ts';

describeCluster('A cluster under load', (cluster) => {
  let ledger;
  before(async () => {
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

  /**
   * The store comes back only once every request has its answer, so nothing but Gatehouse's own time
   * limits can end the wait. A request that hung would get nginx's 504.
   */
  async function expectRefusalsBetween(takeAway, bringBack) {
    const { app, browser, user, tokens } = await signedIn(cluster);
    const [{ page }, code] = [await app.start(cluster.browser()), await codeRequest(app, browser)];
    const authorization = `Bearer ${tokens.access_token}`;
    const requests = {
      authorization: async () => browser.send((await app.request({ prompt: 'login' })).url),
      password: () => typePassword(page, user),
      exchange: () => app.post('/token', code),
      refresh: () => app.tryRefresh(tokens.refresh_token),
      userinfo: () => browser.send('/userinfo', { headers: { authorization, accept: '*/*' } }),
    };
    async function expectRefusal([name, send]) {
      const { status, headers } = await send();
      const retryAfter = headers.get?.('retry-after') ?? headers['retry-after'];
      expect([status, retryAfter], name).to.eql([503, '5']);
    }
    async function expectAliveButUnready({ url }) {
      expect((await fetch(`${url}/healthz`)).status).to.equal(200);
      expect((await fetch(`${url}/readyz`)).status).to.equal(503);
    }

    const statuses = await survive(async () => {
      await takeAway();
      await Promise.all([
        ...Object.entries(requests).map(expectRefusal),
        ...cluster.nodes.map(expectAliveButUnready),
      ]).finally(bringBack);
    });
    expect(statuses).to.eql([503]);
  }

  const everyMember = (act) => Promise.all(cluster.mongodb.members.map((one) => one[act]()));

  it('fails no request while each node in turn is stopped and started', async () => {
    const statuses = await survive(async (more) => {
      for (const node of cluster.nodes) {
        expect(await node.stop('SIGTERM')).to.equal(0);
        await node.start();
        await more('done', 3);
      }
    });
    expect(statuses).to.eql([]);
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

  it('answers 503 while all of MongoDB is down, and resumes when it is back', () =>
    expectRefusalsBetween(
      () => everyMember('stop'),
      () => everyMember('start').then(cluster.mongodb.elect),
    ));

  it('answers 503 while MongoDB is frozen, and resumes when it thaws', () =>
    expectRefusalsBetween(
      () => everyMember('freeze'),
      () => everyMember('thaw'),
    ));

  it('answers 503 while Redis is away, and resumes when it comes back empty', () =>
    expectRefusalsBetween(cluster.redis.stop, cluster.redis.start));

  it('answers 503 while Redis is frozen, and resumes when it thaws', () =>
    expectRefusalsBetween(cluster.redis.freeze, cluster.redis.thaw));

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
