import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { passMailedCode, sameDevice } from '../../support/defence.ts';
import { answer, newPerson, proofAskedBy, visit } from '../../support/people.ts';
import { recordingMail } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const sha1 = (text) => createHash('sha1').update(text).digest('hex').toUpperCase();
const FRESH = 'harbour thimble quarry saffron';

/** The Pwned Passwords range format. `counts` holds 0 for a password that appears as padding. */
async function startRangeService() {
  const service = { counts: new Map(), asked: [], down: false };
  const http = createServer(({ url, headers }, response) => {
    service.asked.push(url);
    if (service.down) return response.writeHead(503).end();
    const filler = () => `${randomBytes(18).toString('hex').slice(1).toUpperCase()}:0`;
    const padding = headers['add-padding'] === 'true' ? Array.from({ length: 800 }, filler) : [];
    const listed = [...service.counts]
      .filter(([password]) => url === `/range/${sha1(password).slice(0, 5)}`)
      .map(([password, count]) => `${sha1(password).slice(5)}:${count}`);
    return response.end([...listed, ...padding].sort().join('\r\n'));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(service, {
    url: `http://127.0.0.1:${http.address().port}/range/`,
    stop: () => http.close().closeAllConnections(),
  });
}

onEachBackend('A breached password', (backend) => {
  let server;
  let range;
  before(async () => {
    range = await startRangeService();
    server = await startServer(backend, { passwords: { breached: { range_url: range.url } } });
  });
  beforeEach(() => Object.assign(range, { counts: new Map(), asked: [], down: false }));
  after(async () => {
    await server.stop();
    range.stop();
  });

  const typeIt = async (person, browser = server.browser()) =>
    answer(person, await browser.open('/account'));

  it('cannot be set, though one that is only padding can', async () => {
    const page = await visit(await newPerson(server), '/account/password');
    range.counts.set(FRESH, 3);
    expect((await page.submit({ password: FRESH })).error).to.include('data breach');
    range.counts.set(FRESH, 0);
    expect((await page.submit({ password: FRESH })).error).to.equal('');
    expect(range.asked.at(-1)).to.equal(`/range/${sha1(FRESH).slice(0, 5)}`);
  });

  it('needs the mailbox and then a new one, even on a known device, and ends sessions', async () => {
    const person = await newPerson(server);
    range.counts.set(person.password, 3);
    const browser = await sameDevice(person);
    const { result: page, mail } = await recordingMail(server, () => typeIt(person, browser));
    expect(mail.map(({ subject }) => subject).join()).to.include('found in a list');

    const body = new URLSearchParams({ ...page.form().fields, password: FRESH });
    const early = await browser.open(`${page.url}/step/change-password`, { method: 'POST', body });
    expect(early.title).to.equal('Confirm that it is you');

    const change = await passMailedCode(person, early);
    expect(change.title).to.equal('Choose a new password');
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect((await change.submit({ password: FRESH })).title).to.equal('Profile');
    expect(await server.lastReason('auth.password.changed')).to.equal('breached');
    expect((await person.browser.open('/account')).title).to.equal('Sign in');
    expect((await typeIt(person)).status).to.equal(400);
    expect((await typeIt({ ...person, password: FRESH })).title).to.equal('Profile');
  });

  it('stays breached through an outage, and cannot be chosen again', async () => {
    const person = await newPerson(server, { totp: true });
    range.counts.set(person.password, 3);
    await typeIt(person);
    range.down = true;
    const page = await typeIt(person);
    expect(proofAskedBy(page)).to.equal('totp');
    const change = await answer(person, page);
    expect((await change.submit({ password: person.password })).error).to.include('data breach');
    expect((await change.submit({ password: FRESH })).title).to.equal('Profile');
  });

  it('is not looked for in a wrong guess, and an outage blocks no sign-in', async () => {
    const user = await server.addUser();
    range.down = true;
    await typeIt({ ...user, password: 'a wrong guess' });
    expect(range.asked).to.eql([]);
    expect((await typeIt(user)).title).to.equal('Profile');
    expect(server.logs.join()).to.include(
      'passwords.breached.range_url: it answered with status 503',
    );
  });

  it('is found in the bundled list when it was imported', async () => {
    const user = await server.addUser({ password: 'password1' });
    expect((await typeIt(user)).title).to.equal('Confirm that it is you');
    expect(
      await server.events({ subject: user.id, type: 'auth.password.breached' }),
    ).to.have.length(1);
  });
});
