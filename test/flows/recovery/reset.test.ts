import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { openRecoveryLink } from '../../../src/ceremonies/recovery/journey.ts';
import { MINUTE } from '../../../src/domain/time.ts';
import { startReceiver } from '../../audit/receiver.ts';
import {
  addAddress,
  newPasskeyPerson,
  newPerson,
  proofAskedBy,
  prove,
  signIn,
  visit,
} from '../../support/people.ts';
import { OFFLINE, times } from '../../support/protocol-steps.ts';
import { placesHolding, rawDump } from '../../support/raw-dump.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';
import {
  askForLink,
  held,
  isSignedIn,
  mailedLink,
  NEW_PASSWORD,
  offered,
  openRecovery,
  typePassword,
  wait,
} from './steps.ts';

const CHANGED = 'Your password is changed';

onEachBackend('A password reset', (backend) => {
  let server;
  let receiver;
  before(async () => {
    receiver = await startReceiver();
    const clients = [clientNamed('wiki', { backchannel_logout_uri: receiver.url })];
    server = await startServer(backend, { clients });
  });
  after(() => Promise.all([server.stop(), receiver.close()]));

  const newUser = async () => ({ ...(await server.addUser()), server });
  const tokenIn = (link) => link.split('/').at(-1);
  const whyDead = async (link) => (await openRecoveryLink(server.services, tokenIn(link))).reason;
  const passwordWorks = async (user, password) =>
    !(await typePassword({ ...user, password })).error;

  it('answers alike for known and unknown addresses, also past the limit on mail', async () => {
    const [user, unknown] = [await newUser(), 'nobody@example.com'];
    for (let round = 0; round < 5; round++) {
      const replies = [await askForLink(server, user.email), await askForLink(server, unknown)];
      const [known, other] = replies.map(({ status, text, html, headers }) => ({
        status,
        text,
        length: html.length,
        headers: Object.keys(headers),
      }));
      expect(known).to.deep.equal(other);
    }
    expect((await server.mailTo(user.email)).length).to.be.within(1, 4);
    expect(await server.mailTo(unknown)).to.deep.equal([]);
    expect(await server.lastReason('auth.password.reset.requested')).to.equal('unknown_account');
  });

  it('finds the account under any spelling of its address', async () => {
    const user = await newUser();
    await askForLink(server, ` ${user.email.toUpperCase().replace('@', '\u200b@')} `);
    expect(await server.mailTo(user.email)).to.have.length(1);
  });

  it("outlives a scanner's visits, works in another browser, and gives no session", async () => {
    const user = await newUser();
    const link = await mailedLink(user);
    await server.browser().send(link, { method: 'HEAD' });
    await server.browser().open(link);

    const browser = server.browser();
    const done = await (await browser.open(link)).submit({ password: NEW_PASSWORD });
    expect(done.title).to.equal(CHANGED);
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect(await passwordWorks(user, user.password)).to.equal(false);
    expect(await passwordWorks(user, NEW_PASSWORD)).to.equal(true);
  });

  it('keeps its link out of the database and the logs, and ends it after 15 minutes', async () => {
    const link = await mailedLink(await newUser());
    const form = await server.browser().open(link);
    expect(placesHolding(await rawDump(server), tokenIn(link))).to.deep.equal([]);
    server.clock.advance(15 * MINUTE);
    expect((await form.submit({ password: NEW_PASSWORD })).title).not.to.equal(CHANGED);
    expect(await whyDead(link)).to.equal('link_unknown_or_expired');
  });

  it('works once when several browsers use one link at the same moment', async () => {
    const user = await newUser();
    const link = await mailedLink(user);
    const forms = await times(5, () => server.browser().open(link));
    const pages = await times(5, (n) => forms[n].submit({ password: `${NEW_PASSWORD} ${n}` }));
    const winners = pages.flatMap(({ title }, n) => (title === CHANGED ? [n] : []));
    expect(winners).to.have.length(1);
    expect(await passwordWorks(user, `${NEW_PASSWORD} ${winners[0]}`)).to.equal(true);
  });

  it('keeps the link when the new password is refused', async () => {
    const refused = await (await openRecovery(await newUser())).submit({ password: 'short' });
    expect(await server.lastReason('auth.recovery.failed')).to.equal('password_too_short');
    expect((await refused.submit({ password: NEW_PASSWORD })).title).to.equal(CHANGED);
  });

  it('ends sessions and offline tokens, tells the app, and notifies every address', async () => {
    const person = await newPerson(server);
    const second = `second-${person.email}`;
    await addAddress(person, second);
    const app = await server.app();
    const tokens = await app.signIn(person.browser, person, OFFLINE);

    await (await openRecovery(person)).submit({ password: NEW_PASSWORD });
    expect(await isSignedIn(person.browser)).to.equal(false);
    expect((await app.tryRefresh(tokens.refresh_token)).body.error).to.equal('invalid_grant');
    await wait(server, 0);
    const told = receiver.requests.map(({ body }) => decodeJwt(body.split('=')[1]));
    expect(told.filter(({ sub }) => sub === person.id).map(({ sid }) => sid)).to.deep.equal([
      tokens.claims().sid,
    ]);
    for (const address of [person.email, second])
      expect((await server.mailTo(address)).at(-1).subject).to.include('password was reset');
    const type = 'auth.password.reset.completed';
    expect(await server.events({ subject: person.id, type })).to.have.length(1);
  });

  const changes = {
    'a reset': async (person) => (await openRecovery(person)).submit({ password: NEW_PASSWORD }),
    'a change of password': async (person) =>
      (await visit(person, '/account/password')).submit({ password: NEW_PASSWORD }),
    'a new address': (person) => addAddress(person, `second-${person.email}`),
  };
  for (const [name, change] of Object.entries(changes)) {
    it(`kills earlier links, and forms opened from them, after ${name}`, async () => {
      const person = await newPerson(server);
      const link = await mailedLink(person);
      const form = await server.browser().open(link);
      await change(person);
      await form.submit({ password: `late ${NEW_PASSWORD}` });
      expect(await whyDead(link)).to.equal('link_superseded');
      expect(await passwordWorks(person, `late ${NEW_PASSWORD}`)).to.equal(false);
    });
  }

  it("sets a password only with a link, and only on that link's account", async () => {
    const [victim, intruder] = [await newUser(), await newUser()];
    const browser = server.browser();
    const post = (page, step, values) => {
      const { action, fields } = page.form();
      const body = new URLSearchParams({ form_token: fields.form_token, ...values });
      const flow = /^.*\/interaction\/[\w-]+/.exec(action)[0];
      return browser.open(`${flow}/step/${step}`, { method: 'POST', body });
    };
    const asVictim = { username: victim.email, password: victim.password };

    const asked = await browser.open('/recover');
    await asked.submit({ username: victim.email });
    await post(asked, 'reset', { password: NEW_PASSWORD });
    const unlinked = await asked.press('Use a recovery code');
    await post(unlinked, 'password', asVictim);
    await post(unlinked, 'reset', { password: NEW_PASSWORD });
    await post(unlinked, 'finish', { password: NEW_PASSWORD });
    const own = await openRecovery(intruder, undefined, browser);
    await post(own, 'password', asVictim);
    await post(own, 'reset', { password: NEW_PASSWORD });

    expect(await browser.sessionCookie()).to.equal(undefined);
    expect(await passwordWorks(victim, victim.password)).to.equal(true);
    expect(await passwordWorks(intruder, NEW_PASSWORD)).to.equal(true);
  });

  it('needs a second factor first where two steps are on, and again at sign-in', async () => {
    const person = await newPerson(server, { totp: true });
    const before = await held(person);
    const browser = server.browser();
    const asked = await openRecovery(person, 'reset', browser);
    expect(proofAskedBy(asked)).to.equal('totp');
    const { action, fields } = asked.form();
    const body = new URLSearchParams({ form_token: fields.form_token, password: NEW_PASSWORD });
    const skipped = await browser.open(action.replace(/totp$/, 'reset'), { method: 'POST', body });
    expect(proofAskedBy(skipped)).to.equal('totp');

    await (await prove(person, asked)).submit({ password: NEW_PASSWORD });
    expect(await browser.sessionCookie()).to.equal(undefined);
    expect(await held(person)).to.have.members(before);
    const next = await typePassword({ ...person, password: NEW_PASSWORD });
    expect(proofAskedBy(next)).to.equal('totp');
  });

  it('never gives a passkey-only account a password', async () => {
    const page = await openRecovery(await newPasskeyPerson(server));
    expect(offered(page)).to.deep.equal(['code', 'review']);
  });

  it('makes no second proof of a password that mail set, until a passkey vouches', async () => {
    const person = await newPerson(server, { passkey: true });
    expect(offered(await openRecovery(person))).to.include('cooling_off');
    await (await openRecovery(person, 'reset')).submit({ password: NEW_PASSWORD });
    person.password = NEW_PASSWORD;
    const browser = await signIn(person);
    expect(offered(await openRecovery(person))).to.deep.equal(['reset', 'review']);
    await visit(person, '/account/password', browser);
    expect(offered(await openRecovery(person))).to.include('cooling_off');
  });

  it('clears the throttle on the password, and goes back to the app that was asking', async () => {
    const user = await newUser();
    await times(12, () => typePassword({ ...user, password: 'a guess' }));
    expect((await typePassword(user)).status).to.equal(429);

    const [browser, app] = [server.browser(), await server.app()];
    const { page, finish } = await app.start(browser);
    await (await page.follow('Can’t sign in?')).submit({ username: user.email });
    const form = await browser.open((await server.mailTo(user.email)).at(-1).link);
    const back = await (await form.submit({ password: NEW_PASSWORD })).follow('Sign in');
    const tokens = await finish(await prove({ ...user, password: NEW_PASSWORD }, back));
    expect(tokens.claims()).to.include({ sub: user.id, acr: 'aal1' });
  });
});
