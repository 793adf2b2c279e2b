import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  answer,
  newPerson,
  signIn,
  signInWithPasskey,
  totpCode,
  wrongTotpCode,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const FREE = 3;
const limit = { free: FREE, first_wait: '10m' };

onEachBackend('Guessing', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, {
      limits: { code_by_account: limit, password_by_identifier: limit, password_by_account: limit },
    });
    app = await server.app();
  });
  after(() => server.stop());

  async function codePage(person, way = 'totp') {
    const browser = server.browser();
    const { url } = await answer(person, await browser.open('/account'));
    return browser.open(`${url}?method=${way}`);
  }
  const guess = async (person, way = 'totp') =>
    (await (await codePage(person, way)).submit({ code: wrongTotpCode(person) })).status;
  const rightCode = async (person) =>
    (await codePage(person)).submit({ code: totpCode(person, 1) });

  async function guessPasswords(person) {
    const page = await server.browser().open('/account');
    for (let count = 0; count <= FREE; count++) {
      await page.submit({ username: person.email, password: 'not the password' });
    }
  }
  const rightPassword = async (person) => answer(person, await server.browser().open('/account'));

  it('counts wrong codes of both kinds across new sign-ins with the right password', async () => {
    const person = await newPerson(server, { totp: true });
    const { result, reasons } = await recording(server, async () => [
      await guess(person),
      await guess(person, 'recovery_code'),
      await guess(person),
    ]);
    expect(result).to.eql([400, 400, 400]);
    expect(reasons('auth.throttle.engaged')).to.eql(['code_by_account']);

    const held = await rightCode(person);
    expect(held.status).to.equal(429);
    expect(Number(held.headers['retry-after'])).to.be.within(1, 600);
    server.clock.advance(10 * MINUTE);
    expect((await rightCode(person)).title).to.equal('Profile');
  });

  it("keeps the count through the owner's own sign-in", async () => {
    const person = await newPerson(server, { totp: true });
    await guess(person);
    await signIn(person);
    expect([await guess(person), await guess(person), await guess(person)]).to.eql([400, 400, 429]);
  });

  it('checks no more guesses than the limit when they come at once', async () => {
    const person = await newPerson(server, { totp: true });
    const page = await codePage(person);
    const code = wrongTotpCode(person);
    const { reasons } = await recording(server, () =>
      Promise.all(Array.from({ length: 20 }, () => page.submit({ code }))),
    );
    expect(reasons('auth.mfa.failed')).to.eql(Array(FREE).fill('totp_mismatch'));
  });

  it('lets a passkey in while codes and the password are held up', async () => {
    const person = await newPerson(server, { totp: true, passkey: true });
    for (let count = 0; count < FREE; count++) await guess(person);
    expect((await rightCode(person)).status).to.equal(429);
    await guessPasswords(person);
    expect((await rightPassword(person)).status).to.equal(429);
    expect((await app.signIn(await signInWithPasskey(person))).claims().acr).to.equal('phr');
  });

  it('does not let silent single sign-on clear the wait for the password', async () => {
    const person = await newPerson(server);
    await guessPasswords(person);
    const silent = await app.signIn(person.browser, undefined, { prompt: 'none' });
    expect(silent.claims().sub).to.equal(person.id);
    expect((await rightPassword(person)).status).to.equal(429);
  });
});
