import { expect } from 'chai';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import { callsTo } from '../../support/interference.ts';
import { signedIn, silently, times, typePassword } from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('A flood from one address', (backend) => {
  let server;
  let app;
  before(async () => {
    const schedule = { free: 4, first_wait: '1m', max_wait: '1h' };
    server = await startServer(backend, {
      passwords: { hashing: { concurrency: 1, queue: 0 } },
      limits: {
        failures_by_source: schedule,
        requests_by_source: schedule,
        mail_by_source: schedule,
      },
    });
    app = await server.app();
  });
  beforeEach(() => server.clock.advance(DAY));
  after(() => server.stop());

  let strangers = 0;
  const spray = (page, headers = {}) =>
    page.submit({ username: `s${++strangers}`, password: 'one guess' }, undefined, { headers });

  it('is slowed more and more across accounts, whatever it says that it forwards', async () => {
    const { page } = await app.start(server.browser());
    const forged = () => ({ 'x-forwarded-for': `203.0.113.${strangers}` });
    for (let n = 0; n < 4; n++) expect((await spray(page, forged())).status).to.equal(400);
    expect(await server.lastReason('auth.throttle.engaged')).to.equal('failures_by_source');
    for (const minutes of [1, 2, 4]) {
      const { status, headers } = await spray(page, forged());
      expect(status).to.equal(429);
      expect(Number(headers['retry-after'])).to.be.within(minutes * 30 + 1, minutes * 60);
      server.clock.advance(minutes * MINUTE);
      expect((await spray(page, forged())).status).to.equal(400);
    }
  });

  it("is not forgiven by a sign-in to the guesser's own account", async () => {
    const { page } = await app.start(server.browser());
    for (let n = 0; n < 3; n++) await spray(page);
    await signedIn(server);
    expect([(await spray(page)).status, (await spray(page)).status]).to.deep.equal([400, 429]);
  });

  it('is not what a busy office makes, where sign-ins succeed', async () => {
    for (let n = 0; n < 6; n++) expect((await signedIn(server)).tokens.id_token).to.be.a('string');
  });

  it('of unfinished requests stores nothing past the limit, and spares sessions', async () => {
    const { browser } = await signedIn(server);
    for (let n = 0; n < 4; n++) await app.start(server.browser());
    const writes = await callsTo(server.services.volatile, 'commit', async () => {
      const { page } = await app.start(server.browser());
      expect(page).to.include({ status: 429, title: 'Sign-in is not available right now' });
      expect(Number(page.headers['retry-after'])).to.be.within(1, 60);
    });
    expect(writes).to.deep.equal([]);
    expect(await silently(app, browser)).to.equal('code');
  });

  it('of sign-ups sends no mail past the limit', async () => {
    const form = await (await app.start(server.browser())).page.follow('Create an account');
    const replies = await times(6, (n) => form.submit({ email: `bulk-${n}@example.com` }));
    expect(replies.filter(({ status }) => status === 429)).to.have.length(2);
    await server.jobs.outbox.run();
    expect(server.smtp.received).to.have.length(4);
  });

  it("gets 503 while the hash queue is full, which spends nobody's tries", async () => {
    const user = await server.addUser();
    const { page } = await app.start(server.browser());
    const { hasher } = server.services;
    const { verify } = hasher;
    // Another hash takes the pool's only place just before each of the sign-in's.
    hasher.verify = async (...args) => {
      const ahead = hasher.hash('ahead in the queue');
      return verify(...args).finally(() => ahead);
    };
    try {
      for (let n = 0; n < 12; n++) {
        const { status, headers, title } = await typePassword(page, user);
        expect([status, headers['retry-after'], title]).to.deep.equal([
          503,
          '5',
          'Gatehouse is busy',
        ]);
      }
    } finally {
      hasher.verify = verify;
    }
    expect((await typePassword(page, user)).query).to.have.property('code');
  });
});
