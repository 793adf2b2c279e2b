import { expect } from 'chai';
import { Unavailable } from '../../../src/domain/faults.ts';
import { callsTo } from '../../support/interference.ts';
import { codeRequest, signedIn, silently, typePassword } from '../../support/protocol-steps.ts';
import { sqlite, startServer } from '../../support/server.ts';
import {
  describeWith,
  eventually,
  mongoDatabase,
  redisDatabase,
  startMongod,
  startRedis,
} from '../../support/services.ts';

/** Gets a person as far as each request, and gives a function that sends them all at once. */
async function prepareRequests(server) {
  const person = await signedIn(server);
  const { app, browser, user, tokens } = person;
  const [{ page }, code] = [await app.start(server.browser()), await codeRequest(app, browser)];
  const { url } = await app.request({ prompt: 'login' });
  const authorization = `Bearer ${tokens.access_token}`;
  const requests = {
    authorization: () => browser.send(url),
    password: () => typePassword(page, user),
    exchange: () => app.post('/token', code),
    userinfo: () => browser.send('/userinfo', { headers: { authorization, accept: '*/*' } }),
    introspection: () => app.post('/introspect', { token: tokens.access_token }),
    revocation: () => app.post('/revoke', { token: tokens.access_token }),
  };
  const sendAll = () =>
    Promise.all(
      Object.entries(requests).map(async ([name, send]) => ({ name, ...(await send()) })),
    );
  return { ...person, sendAll };
}

async function expectAllAway(server, replies) {
  for (const { name, status, headers: given } of replies) {
    const headers = given instanceof Headers ? Object.fromEntries(given) : given;
    expect(status, name).to.equal(503);
    expect(headers, name).to.include({ 'retry-after': '5' });
    expect(headers, name).not.to.have.any.keys('location', 'set-cookie');
  }
  expect((await server.browser().send('/readyz')).status).to.equal(503);
  expect((await server.browser().send('/healthz')).status).to.equal(200);
}

const untilReady = (server) =>
  eventually('readiness', async () => (await server.browser().send('/readyz')).status === 200);

describe('When SQLite fails', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  async function whileFailing(method, fault, work) {
    const { store } = server.services;
    const original = store[method];
    store[method] = () => Promise.reject(fault);
    try {
      return await work();
    } finally {
      store[method] = original;
    }
  }

  const full = new Unavailable('The disk is full.');

  it('gives no session and records no success if the commit fails', async () => {
    const [app, user, browser] = [await server.app(), await server.addUser(), server.browser()];
    const { page } = await app.start(browser);
    const reply = await whileFailing('commit', full, () => typePassword(page, user));
    expect(reply).to.include({ status: 503, title: 'Gatehouse is busy' });
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect(await server.events({ subject: user.id, type: 'auth.login.succeeded' })).to.deep.equal(
      [],
    );
    expect((await typePassword(page, user)).query).to.have.property('code');
  });

  it('does not tell an app that a sign-out happened when it did not', async () => {
    const { app, browser, tokens } = await signedIn(server);
    const [post_logout_redirect_uri] = app.client.post_logout_redirect_uris;
    const url = app.logoutUrl({ id_token_hint: tokens.id_token, post_logout_redirect_uri });
    const reply = await whileFailing('commit', full, () => browser.send(url));
    expect(reply.status).to.equal(503);
    expect(reply.headers).not.to.have.any.keys('location', 'set-cookie');
  });

  it('answers a refresh with 503, so that the app keeps its token', async () => {
    const { app, tokens } = await signedIn(server);
    const reply = await whileFailing('commit', full, () => app.tryRefresh(tokens.refresh_token));
    expect([reply.status, reply.body.error]).to.deep.equal([503, 'temporarily_unavailable']);
    expect((await app.tryRefresh(tokens.refresh_token)).status).to.equal(200);
  });

  it('does not ask again, and so wait again, for the sake of an error page', async () => {
    const { app, browser } = await signedIn(server);
    const { url } = await app.request();
    const authorize = async () => expect((await browser.send(url)).status).to.equal(503);
    const reads = await callsTo(server.services.store, 'get', () =>
      whileFailing('find', full, authorize),
    );
    expect(reads.map(([kind]) => kind)).not.to.include('client');
  });

  it('logs an unexpected fault, and shows nothing of it', async () => {
    const { sendAll } = await prepareRequests(server);
    for (const reply of await whileFailing('get', new Error('an inner detail'), sendAll)) {
      expect(reply.status, reply.name).to.equal(500);
      expect(reply.html ?? JSON.stringify(reply.body)).not.to.include('inner detail');
    }
    expect(server.logs.join('')).to.include('an inner detail');
  });
});

describeWith(['mongod', 'redis-server'], 'When a store is away', () => {
  const secret = 'a master secret that only the tests use';

  async function withOwn(service, urls, test) {
    const server = await startServer(async () => ({ secret, ...urls }));
    try {
      await test(server, await prepareRequests(server));
    } finally {
      await server.stop();
      await service.stop();
    }
  }

  it('fails closed without Redis, and loses only access tokens when it is back, empty', async () => {
    const redis = await startRedis();
    const urls = { mongodb_url: await mongoDatabase(), redis_url: redis.url };
    await withOwn(redis, urls, async (server, { app, browser, tokens, sendAll }) => {
      const revoked = await app.signIn(browser);
      await app.post('/revoke', { token: revoked.refresh_token });
      await redis.stop();
      await expectAllAway(server, await sendAll());

      await redis.start();
      await untilReady(server);
      expect((await app.userinfo(tokens.access_token)).status).to.equal(401);
      expect(await silently(app, browser)).to.equal('code');
      expect((await app.tryRefresh(tokens.refresh_token)).status).to.equal(200);
      expect((await app.tryRefresh(revoked.refresh_token)).status).to.equal(400);
    });
  });

  it('fails closed without MongoDB, and loses nothing', async function () {
    this.timeout(90_000);
    const mongod = await startMongod();
    const urls = { mongodb_url: `${mongod.url}/gatehouse`, redis_url: await redisDatabase() };
    await withOwn(mongod, urls, async (server, { app, browser, tokens, sendAll }) => {
      await mongod.stop();
      await expectAllAway(server, await sendAll());

      await mongod.start();
      await untilReady(server);
      expect(await silently(app, browser)).to.equal('code');
      expect((await app.userinfo(tokens.access_token)).status).to.equal(200);
    });
  });
});
