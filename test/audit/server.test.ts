import { expect } from 'chai';
import { Webhook } from 'standardwebhooks';
import { chainStatus } from '../../src/audit/status.ts';
import { dailyTallies } from '../../src/audit/tallies.ts';
import { verifyChain } from '../../src/audit/verify.ts';
import { DAY, MINUTE } from '../../src/domain/time.ts';
import { onEachBackend, startServer } from '../support/server.ts';
import { eventually } from '../support/services.ts';
import { times } from './bench.ts';
import { directAccess } from './direct.ts';
import { WEBHOOK_SECRET as secret, startReceiver } from './receiver.ts';

async function signIn(server, { email, password }) {
  const { page } = await (await server.app()).start(server.browser());
  await page.submit({ username: email, password });
}

async function settle({ jobs }) {
  await jobs.seal.run();
  await jobs.outbox.run();
}

const queued = async ({ services }) =>
  (await services.store.list('message', 'byDueTime', { limit: 1000 })).records;

onEachBackend('The audit log of a running server', (backend) => {
  let server;
  let all;
  let logins;
  before(async () => {
    [all, logins] = [await startReceiver(), await startReceiver()];
    server = await startServer(backend, {
      webhooks: [
        { url: `${all.url}/hook?token=private`, secret },
        { url: logins.url, secret, events: ['auth.login'] },
      ],
    });
  });
  after(() => Promise.all([server.stop(), all.close(), logins.close()]));

  const verified = ({ body, headers }) => new Webhook(secret).verify(body, headers);
  const answerWith = (status) => {
    all.requests.length = 0;
    all.answer = (response) => response.writeHead(status).end();
  };

  it('seals by itself, and sends each event once to the webhooks that want it', async () => {
    const user = await server.addUser({ name: 'Zoë' });
    await signIn(server, { ...user, password: 'not the password' });
    await signIn(server, user);
    const events = await server.events();
    await eventually('webhooks', () => all.requests.length >= events.length);
    await settle(server);

    const sent = all.requests.map(verified);
    expect(sent).to.have.length(events.length);
    for (const { type, timestamp, data } of sent) {
      const { chain_position: _position, chain_hash: _hash, ...event } = data;
      expect(events).to.deep.include(event);
      expect([type, timestamp]).to.eql([event.event_type, event.occurred_at]);
    }
    const positions = times(events.length, (n) => n + 1);
    expect(sent.map(({ data }) => data.chain_position)).to.have.members(positions);
    expect(logins.requests.map((request) => verified(request).type)).to.have.members([
      'auth.login.failed',
      'auth.login.started',
      'auth.login.succeeded',
    ]);
    const [request] = all.requests;
    expect(() => verified({ ...request, body: `${request.body} ` })).to.throw('No matching');
  });

  it('sends checkpoints that verification accepts as they arrive', async () => {
    answerWith(200);
    await server.jobs.checkpoint.run();
    await settle(server);
    expect(all.requests.map((request) => verified(request).type)).to.eql(['audit.checkpoint']);
    const result = await verifyChain(server.services, { checkpoint: all.requests[0].body });
    expect(result.ok).to.equal(true);
    expect(result.checkpoint.position).to.equal((await server.events()).length);
  });

  it('tries a failed webhook again under the same id, also after a restart', async () => {
    answerWith(503);
    await server.addUser();
    await settle(server);
    const [first] = all.requests;
    answerWith(204);
    await server.restart();
    server.clock.advance(MINUTE);
    await settle(server);

    const [second, ...others] = all.requests;
    expect(others).to.eql([]);
    expect(verified(second)).to.eql(verified(first));
    expect(second.headers['webhook-id']).to.equal(first.headers['webhook-id']);
    expect(second.headers['webhook-timestamp']).not.to.equal(first.headers['webhook-timestamp']);
    expect(await queued(server)).to.eql([]);
    expect(server.logs.join('')).to.include('webhooks[0] answered with status 503');
    expect(server.logs.join('')).not.to.include('token=private').and.not.include(secret);
  });

  for (const [status, reason] of [
    [410, 'refused_by_receiver'],
    [500, 'deadline_passed'],
  ]) {
    it(`gives up on status ${status}, and announces that to no webhook`, async () => {
      answerWith(status);
      await server.addUser();
      await settle(server);
      server.clock.advance(3 * DAY);
      await settle(server);
      await settle(server);
      expect(await server.lastReason('outbox.abandoned')).to.equal(reason);
      expect(all.requests.map(({ body }) => JSON.parse(body).type)).to.eql(['account.imported']);
      expect(await queued(server)).to.eql([]);
    });
  }

  it('drops what is queued for a webhook that has left the settings', async () => {
    answerWith(500);
    await server.addUser();
    await settle(server);
    expect(await queued(server)).to.have.length(1);
    await server.restart({ webhooks: [] });
    server.clock.advance(MINUTE);
    await settle(server);
    expect(await queued(server)).to.eql([]);
    expect(all.requests).to.have.length(1);
  });

  it('prunes in the background', async () => {
    const { length } = await server.events();
    server.clock.advance(367 * DAY);
    await server.jobs.prune.run();
    expect(await verifyChain(server.services)).to.include({ ok: true, pruned: length });
  });

  it('logs a forged row once', async () => {
    const db = await directAccess(server.settings);
    await db.insert('event', { id: 'forged', event_type: 'account.closed' });
    await db.close();
    await settle(server);
    await settle(server);
    expect(server.logs.filter((line) => line.includes('did not write'))).to.have.length(1);
  });
});

onEachBackend('Two servers on one database', (backend) => {
  const servers = [];
  after(() => Promise.all(servers.map((server) => server.stop())));

  it('make one chain, count each sign-in once and send each webhook once', async () => {
    const receiver = await startReceiver();
    const shared = { ...(await backend()), webhooks: [{ url: receiver.url, secret }] };
    const first = await startServer(async () => shared);
    servers.push(
      first,
      await startServer(async () => ({ ...shared, data_dir: first.settings.data_dir })),
    );
    try {
      await Promise.all(
        times(8, async (n) => {
          const server = servers[n % 2];
          await signIn(server, await server.addUser());
          await server.jobs.seal.run();
        }),
      );
      const { store, clock } = first.services;
      await eventually('sealing', async () => !(await chainStatus(store)).oldestUnsealedAt);
      await Promise.all(servers.map(settle));

      const events = await first.events();
      expect(await verifyChain(first.services)).to.include({ ok: true, verified: events.length });
      const [yesterday, today] = await dailyTallies(store, 2, clock.now());
      expect(yesterday.signIns + today.signIns).to.equal(8);
      const sent = receiver.requests.map(({ body }) => JSON.parse(body).data.id);
      expect(sent).to.have.members(events.map(({ id }) => id));
    } finally {
      await receiver.close();
    }
  });
});
