import { expect } from 'chai';
import { DAY, SECOND } from '../../../src/domain/time.ts';
import { anotherNode, callsTo } from '../../support/interference.ts';
import { signedIn, silently, times, typePassword } from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const WRONG = 'not the password';

onEachBackend('Guessing passwords', (backend) => {
  let server;
  let app;
  let addresses = 0;
  before(async () => {
    server = await startServer(backend, { trusted_proxies: ['127.0.0.1'] });
    app = await server.app();
  });
  after(() => server.stop());

  /** A sign-in page at a network address of its own. */
  async function newPage(node = server) {
    const headers = { 'x-forwarded-for': `203.0.113.${++addresses}` };
    return (await app.start(node.browser({ headers }))).page;
  }

  const guess = (page, email) => typePassword(page, { email, password: WRONG });
  const waitOf = ({ headers }) => Number(headers['retry-after']);
  const statusesOf = (replies) => replies.map(({ status }) => status).sort();

  async function guessTimes(count, email) {
    const replies = await newPage().then((page) => times(count, () => guess(page, email)));
    expect(statusesOf(replies)).to.deep.equal(Array(count).fill(400));
  }

  it('makes the eleventh try wait, from any address, even with the right password', async () => {
    const user = await server.addUser();
    await guessTimes(10, user.email);
    const page = await newPage();
    const refused = await typePassword(page, user);
    expect(refused.status).to.equal(429);
    expect(refused.error).to.match(/too many tries\. Wait \d+ seconds/);
    server.clock.advance(waitOf(refused) * SECOND);
    expect((await typePassword(page, user)).query).to.have.property('code');
  });

  it('doubles the wait up to an hour, alike for a known and an unknown address', async () => {
    const emails = [(await server.addUser()).email, 'nobody@example.com'];
    for (const email of emails) await guessTimes(10, email);
    const page = await newPage();
    for (const wait of [30, 60, 120, 240, 480, 960, 1920, 3600, 3600]) {
      for (const email of emails) {
        expect(waitOf(await guess(page, email)), email).to.be.within(wait / 2 + 1, wait);
      }
      server.clock.advance(wait * SECOND);
      for (const email of emails) expect((await guess(page, email)).status).to.equal(400);
    }
  });

  it('counts every spelling of an address as one', async () => {
    await guessTimes(5, 'Ghost@Example.com');
    await guessTimes(5, ' gho\u200bst@example.com');
    expect((await guess(await newPage(), 'ghost@example.com')).status).to.equal(429);
  });

  it('counts a username and an address together, without showing that they are one', async () => {
    const user = await server.addUser({ username: 'ada' });
    await guessTimes(5, 'ada');
    await guessTimes(5, user.email);
    const page = await newPage();
    const checks = await callsTo(server.services.hasher, 'verify', async () => {
      const [held, unknown] = [await typePassword(page, user), await guess(page, 'stranger')];
      expect(held).to.include({ status: 400, error: unknown.error });
      expect(held.headers).not.to.have.property('retry-after');
    });
    expect(checks.map(([, hash]) => hash)).to.deep.equal([undefined, undefined]);
    const [engaged] = await server.events({ subject: user.id, type: 'auth.throttle.engaged' });
    expect(engaged.reason).to.equal('password_by_account');
    const [failed] = await server.events({ subject: user.id, type: 'auth.login.failed' });
    expect(failed.reason).to.equal('password_by_account');

    server.clock.advance(30 * SECOND);
    expect((await typePassword(page, user)).query).to.have.property('code');
  });

  it('checks ten of forty parallel guesses over two nodes, and sums up the rest', async () => {
    const [user, node] = [await server.addUser(), await anotherNode(server)];
    try {
      node.clock.advance(server.clock.now() - node.clock.now());
      const pages = [await newPage(), await newPage(node)];
      const replies = await times(40, (n) => guess(pages[n % 2], user.email));
      expect(statusesOf(replies)).to.deep.equal([...Array(10).fill(400), ...Array(30).fill(429)]);
    } finally {
      await node.stop();
    }
    const reasons = async (type) =>
      (await server.events({ subject: user.id, type })).map(({ reason }) => reason);
    expect(await reasons('auth.login.failed')).to.deep.equal(Array(10).fill('wrong_password'));
    expect(await reasons('auth.throttle.engaged')).to.have.members([
      'password_by_identifier',
      'password_by_account',
    ]);
  });

  it("keeps the count through the owner's sign-in, and forgets it after a day", async () => {
    const user = await server.addUser();
    await guessTimes(9, user.email);
    await typePassword(await newPage(), user);
    await guessTimes(1, user.email);
    expect((await guess(await newPage(), user.email)).status).to.equal(429);
    server.clock.advance(DAY);
    await guessTimes(10, user.email);
  });

  it("leaves the owner's session working, which clears nothing", async () => {
    const { browser, user, tokens } = await signedIn(server);
    await guessTimes(10, user.email);
    expect(await silently(app, browser)).to.equal('code');
    expect((await app.tryRefresh(tokens.refresh_token)).status).to.equal(200);
    expect((await guess(await newPage(), user.email)).status).to.equal(429);
  });
});
