import { expect } from 'chai';
import { Unavailable } from '../../src/domain/faults.ts';
import { signedIn } from '../support/protocol-steps.ts';
import { sqlite, startServer } from '../support/server.ts';
import { eventually, freePort } from '../support/services.ts';

describe('Observing a server', () => {
  let server;
  let metricsUrl;
  before(async () => {
    const port = await freePort();
    metricsUrl = `http://127.0.0.1:${port}`;
    server = await startServer(sqlite, { issuer: 'https://example.com/id', metrics: { port } });
  });
  after(() => server.stop());

  const scrape = async () => (await fetch(`${metricsUrl}/metrics`)).text();
  const linesOf = ({ headers }) =>
    eventually('the line for a request', () => {
      const lines = server.logs.map((line) => JSON.parse(line));
      const own = lines.filter(({ request_id }) => request_id === headers['x-request-id']);
      return own.some(({ msg }) => msg === 'Request') && own;
    });

  it('counts requests, audit events and job runs', async () => {
    await signedIn(server);
    await server.jobs.seal.run();
    expect(await scrape())
      .to.include(
        'gatehouse_http_request_seconds_count{route="/token",method="POST",status="200"} 1',
      )
      .and.include('gatehouse_events_total{type="auth.login.succeeded"} 1')
      .and.include('gatehouse_job_runs_total{job="seal",outcome="done"}')
      .and.include('gatehouse_store_up{store="durable"} 1')
      .and.include('gatehouse_lag_seconds{queue="audit"} 0\n')
      .and.include('process_resident_memory_bytes');
  });

  it('keeps metrics and pages on ports of their own', async () => {
    expect((await server.browser().send('/id/metrics')).status).to.equal(404);
    expect((await fetch(`${metricsUrl}/id/account`)).status).to.equal(404);
  });

  it('makes no series out of what a caller sends', async () => {
    const browser = server.browser();
    for (const method of ['GET', 'PROPFIND', 'PURGE'])
      await browser.send('/id/made-up', { method });
    await browser.send('/id/assets/made-up');
    expect(await scrape())
      .to.include('_count{route="none",method="any",status="404"}')
      .and.include('_count{route="/assets/:name",method="GET",status="404"} 1')
      .and.not.match(/made-up|PROPFIND/);
  });

  it('logs a request by its route, and never its path, query or an id that it brings', async () => {
    const headers = { 'x-request-id': 'private-id' };
    const reply = await server.browser().send('/id/auth/private-path?private=query', { headers });
    const line = (await linesOf(reply)).at(-1);
    expect(line).to.include({
      level: 30,
      method: 'GET',
      status: reply.status,
      source: '127.0.0.1',
    });
    expect(server.logs.join('')).not.to.include('private');
  });

  it('says which request a fault belongs to, and that the store is down', async () => {
    const { store } = server.services;
    const { get, ping } = store;
    store.get = store.ping = () => Promise.reject(new Unavailable('It is away'));
    try {
      const reply = await (await server.app()).post('/token', { grant_type: 'client_credentials' });
      const lines = await linesOf({ headers: Object.fromEntries(reply.headers) });
      expect(lines.map(({ level, status }) => status ?? level)).to.eql([50, 503]);
      expect(await scrape()).to.include('gatehouse_store_up{store="durable"} 0');
    } finally {
      Object.assign(store, { get, ping });
    }
  });
});
