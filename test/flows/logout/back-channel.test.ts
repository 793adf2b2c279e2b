import { expect } from 'chai';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { endEveryonesSessions } from '../../../src/ceremonies/administration/groups.ts';
import { setUserRole } from '../../../src/ceremonies/administration/privileges.ts';
import {
  closeUser,
  endUserSessions,
  markCompromised,
  suspendUser,
} from '../../../src/ceremonies/administration/users.ts';
import { recoverUser } from '../../../src/ceremonies/recovery/review.ts';
import { DAY, MINUTE, SECOND } from '../../../src/domain/time.ts';
import { startReceiver } from '../../audit/receiver.ts';
import {
  confirm,
  credentialsOf,
  newAuthenticator,
  newPerson,
  signIn,
  visit,
} from '../../support/people.ts';
import { silently } from '../../support/protocol-steps.ts';
import { clientNamed, OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, must } from '../../support/staff.ts';

const NEW_PASSWORD = 'harbour thimble quartz meadow';

onEachBackend('Back-channel logout', (backend) => {
  let server;
  let services;
  let receiver;
  let apps;
  before(async () => {
    receiver = await startReceiver();
    const listening = (id, more = {}) =>
      clientNamed(id, { backchannel_logout_uri: `${receiver.url}/${id}`, ...more });
    const chat = listening('chat', { id_token_signed_response_alg: 'ES256' });
    server = await startServer(backend, { clients: [listening('wiki'), chat, listening('idle')] });
    ({ services } = server);
    apps = [await server.app('wiki'), await server.app('chat')];
  });
  after(async () => {
    await server.stop();
    await receiver.close();
  });

  /** Signs the person's session in to both apps. */
  async function inBothApps(person) {
    const tokens = await apps[0].signIn(person.browser);
    await silently(apps[1], person.browser);
    return { ...person, tokens, sid: tokens.claims().sid };
  }
  const newcomer = async () => inBothApps(await newPerson(server));

  /** What the apps have been sent about the session, once the outbox has done what is due. */
  async function sentAbout({ sid }) {
    await server.jobs.sessions.run();
    // The first pass may only find the sessions that have ended.
    await server.jobs.outbox.run();
    await server.jobs.outbox.run();
    return receiver.requests
      .map(({ path, body }) => ({ path, token: new URLSearchParams(body).get('logout_token') }))
      .filter(({ token }) => decodeJwt(token).sid === sid);
  }
  const toldOf = async (person) => (await sentAbout(person)).map(({ path }) => path).sort();
  const BOTH = ['/chat', '/wiki'];

  const latestLink = async ({ email }) => (await server.mailTo(email)).at(-1).link;
  const elsewhere = async (person) => ({ ...person, browser: await signIn(person) });

  it('sends each app a logout token as the specification has it', async () => {
    const person = await newcomer();
    await confirm(person, '/sign-out');
    const keys = createLocalJWKSet(JSON.parse((await server.browser().send('/jwks')).html));
    const sent = await sentAbout(person);
    expect(sent).to.have.length(2);
    for (const { path, token } of sent) {
      const { payload } = await jwtVerify(token, keys, {
        issuer: server.issuer,
        audience: path.slice(1),
        subject: person.id,
        typ: 'logout+jwt',
        algorithms: [path === '/chat' ? 'ES256' : 'RS256'],
        requiredClaims: ['iat', 'exp', 'jti'],
      });
      expect(payload.events).to.eql({ 'http://schemas.openid.net/event/backchannel-logout': {} });
      expect(payload).not.to.have.property('nonce');
    }
  });

  for (const [what, end] of Object.entries({
    'an app signs the person out': ({ browser, tokens }) =>
      browser.open(`/logout?id_token_hint=${tokens.id_token}`),
    'the owner ends it from another browser': async (person) =>
      confirm(await elsewhere(person), `/account/sessions/${person.sid}/end`),
    'the owner signs out everywhere': (person) => confirm(person, '/account/sessions/end-all'),
    'the owner changes the password in another browser': async (person) =>
      (await visit(await elsewhere(person), '/account/password')).submit({
        password: NEW_PASSWORD,
        sign_out_others: 'yes',
      }),
    'the owner closes the account': (person) => confirm(person, '/account/close'),
    'the owner disputes a change': async (person) => {
      await (await visit(person, '/account/password')).submit({ password: NEW_PASSWORD });
      await (await server.browser().open(await latestLink(person))).submit();
    },
    'the password is reset': async (person) => {
      const browser = server.browser();
      await (await browser.open('/recover')).submit({ username: person.email });
      await (await browser.open(await latestLink(person))).submit({ password: NEW_PASSWORD });
    },
    'the account is recovered': async ({ id }) => {
      const { url } = await must(recoverUser(services, OPERATOR, id));
      await (await server.browser().open(url)).usePasskey(newAuthenticator(server));
    },
    'somebody else signs in on the browser': async ({ browser }) =>
      apps[0].signIn(browser, await server.addUser(), { prompt: 'login' }),
    'staff end it': ({ id }) => must(endUserSessions(services, OPERATOR, id)),
    'staff mark a credential compromised': async (person) => {
      const [{ id }] = await credentialsOf(person, 'password');
      await must(markCompromised(services, OPERATOR, person.id, id));
    },
    'the account is promoted': ({ id }) => must(setUserRole(services, OPERATOR, id, 'auditor')),
    'the account is suspended': ({ id }) => must(suspendUser(services, OPERATOR, id, 'On leave')),
    'staff close the account': ({ id }) => must(closeUser(services, OPERATOR, id, 'Left')),
    'everybody is signed out': () => must(endEveryonesSessions(services, OPERATOR)),
    'it runs out': () => server.clock.advance(30 * DAY),
  })) {
    it(`tells each app of the session once when ${what}`, async () => {
      const person = await newcomer();
      await end(person);
      expect(await toldOf(person)).to.eql(BOTH);
    });
  }

  it('waits while a privileged session is in use, and tells the apps once it is idle', async () => {
    const admin = await inBothApps(await addStaff(server));
    server.clock.advance(10 * MINUTE);
    await admin.browser.open('/account');
    server.clock.advance(10 * MINUTE);
    expect(await toldOf(admin)).to.eql([]);
    server.clock.advance(5 * MINUTE);
    expect(await toldOf(admin)).to.eql(BOTH);
  });

  it('says nothing when the person signs in again, and still knows the apps afterwards', async () => {
    const person = await newcomer();
    await apps[0].signIn(person.browser, person, { prompt: 'login' });
    expect(await toldOf(person)).to.eql([]);
    await confirm(person, '/sign-out');
    expect(await toldOf(person)).to.eql(BOTH);
  });

  it('tries again after an error and a restart, with a new token, and follows no redirect', async () => {
    const person = await newcomer();
    const { answer } = receiver;
    receiver.answer = (response) => response.writeHead(307, { location: '/elsewhere' }).end();
    await confirm(person, '/sign-out');
    expect(await toldOf(person)).to.eql(BOTH);

    await server.restart();
    receiver.answer = answer;
    server.clock.advance(5 * SECOND);
    expect(await sentAbout(person)).to.have.length(4);
    server.clock.advance(10 * MINUTE);
    const ids = (await sentAbout(person)).map(({ token }) => decodeJwt(token).jti);
    expect([ids.length, new Set(ids).size]).to.eql([4, 4]);
  });

  it('gives up after a day, and audits that', async () => {
    const person = await newcomer();
    receiver.answer = (response) => response.writeHead(500).end();
    await confirm(person, '/sign-out');
    await sentAbout(person);
    server.clock.advance(DAY);
    expect(await toldOf(person)).to.eql(BOTH);
    const [event] = await server.events({ type: 'outbox.abandoned' });
    expect(event).to.include({ detail: 'logout', reason: 'deadline_passed' });
  });
});
