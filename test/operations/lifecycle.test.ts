import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { createServer } from 'node:net';
import { expect } from 'chai';
import { startGatehouse } from '../../src/app.ts';
import { smtpTransport } from '../../src/outbox/smtp.ts';
import { secretFile } from '../../src/startup/master-secret.ts';
import { stallNext } from '../support/interference.ts';
import { sqlite, startServer } from '../support/server.ts';
import { eventually } from '../support/services.ts';

const failureOf = (pending) => pending.then(expect.fail, (error) => error.message);

const portClosed = (server) =>
  eventually('the port to close', () =>
    server
      .browser()
      .send('/healthz')
      .then(() => false, Boolean),
  );

describe('Stopping and starting', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite, { shutdown_delay: '1s' });
  });

  it('fails readiness first, serves meanwhile, and finishes a sign-in that outlasts that', async () => {
    const [user, app, browser] = [await server.addUser(), await server.app(), server.browser()];
    const { page } = await app.start(browser);
    const { reached, release } = stallNext(server.services.hasher, 'verify');
    const body = new URLSearchParams({ ...page.form().fields, username: user.email });
    body.set('password', user.password);
    const kept = { connection: 'keep-alive' };
    const inFlight = browser.send(page.form().action, { method: 'POST', body, headers: kept });
    await reached;
    expect((await browser.send('/readyz')).status).to.equal(200);

    const stopped = server.stop();
    expect(await browser.send('/readyz')).to.include({
      status: 503,
      html: '{"status":"stopping"}',
    });
    expect((await browser.send('/jwks')).status).to.equal(200);
    await portClosed(server);
    release();
    const { status, headers } = await inFlight;
    expect([status, headers.connection]).to.eql([303, 'close']);
    await stopped;
  });

  it('names a wrong master secret, and where it came from', async () => {
    const { settings } = server;
    const wrong = 'another secret, which is long enough to be one';
    expect(await failureOf(startGatehouse({ ...settings, secret: wrong }))).to.match(
      /^The master secret is not the one .* Check GATEHOUSE_SECRET\.$/,
    );
    writeFileSync(secretFile(settings), wrong);
    expect(await failureOf(startGatehouse(settings))).to.include(`Check ${secretFile(settings)}`);
  });
});

describe('A connection that a proxy has kept', () => {
  it('gets one last answer after the port has closed, and is told so', async () => {
    const server = await startServer(sqlite, { shutdown_delay: '1s' });
    const agent = new Agent({ keepAlive: true });
    async function post() {
      const options = { host: '127.0.0.1', port: server.port, path: '/token', method: 'POST' };
      const [reply] = await once(request({ ...options, agent }).end(), 'response');
      await once(reply.resume(), 'end');
      return [reply.statusCode, reply.headers.connection];
    }
    expect(await post()).to.eql([400, 'keep-alive']);
    const stopped = server.stop();
    await portClosed(server);
    expect(await post()).to.eql([400, 'close']);
    await stopped;
  });
});

describe('A mail server that never finishes its greeting', () => {
  it('is hung up on at the deadline, though it keeps sending', async () => {
    const slow = createServer();
    await once(slow.listen(0, '127.0.0.1'), 'listening');
    const hungUp = once(slow, 'connection').then(([socket]) => {
      const drip = setInterval(() => socket.write('220-wait\r\n'), 20);
      socket.on('error', () => {}).resume();
      return new Promise((resolve) => socket.on('close', () => resolve(clearInterval(drip))));
    });
    const from = { name: 'Gatehouse', address: 'id@example.com' };
    const send = smtpTransport(`smtp://127.0.0.1:${slow.address().port}`, from, 500);
    const failure = await failureOf(send({ to: 'ada@example.com', subject: 's', text: 't' }, 'id'));
    expect(failure).to.equal('The mail server did not finish within 0.5 seconds');
    await hungUp;
    slow.close();
  });
});
