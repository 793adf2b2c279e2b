import { expect } from 'chai';
import { closeUser, endUserSessions } from '../../../src/ceremonies/administration/users.ts';
import { DAY, HOUR, SECOND } from '../../../src/domain/time.ts';
import {
  addPasskey,
  addTotp,
  confirm,
  credentialsOf,
  newPerson,
  prove,
  signIn,
  visit,
} from '../../support/people.ts';
import { clientNamed, OPERATOR, onEachBackend } from '../../support/server.ts';
import { must } from '../../support/staff.ts';
import { startTransmitter } from './receiver.ts';

const NEW_PASSWORD = 'harbour pebble saffron meadow';

onEachBackend('Shared Signals', (backend) => {
  let transmitter;
  let server;
  let heard;
  before(async () => {
    transmitter = await startTransmitter(backend);
    ({ server, heard } = transmitter);
  });
  beforeEach(() => transmitter.reset());
  after(() => transmitter.stop());

  const use = async (person, id) => (await (await server.app(id)).signIn(person.browser)).claims();
  const signOut = async ({ browser }) => (await browser.open('/sign-out')).submit();
  const userOf = ({ id }) => ({ format: 'iss_sub', iss: server.issuer, sub: id });
  const appsIn = (signals) => signals.map(({ app }) => app).sort();
  const changes = async () =>
    (await heard('credential-change')).map(
      ({ event }) => `${event.change_type} ${event.credential_type}`,
    );
  const moves = async () =>
    (await heard('assurance-level-change')).map(
      ({ event }) => `${event.previous_level} ${event.change_direction} ${event.current_level}`,
    );
  async function changePassword(person, values = {}) {
    const page = await visit(person, '/account/password');
    person.password = `${NEW_PASSWORD} ${server.clock.now()}`;
    expect((await page.submit({ password: person.password, ...values })).error).to.equal('');
  }

  it('pushes the end of a session to the apps that took part in it, and to no other', async () => {
    const person = await newPerson(server);
    await use({ browser: await signIn(person) }, 'till');
    const { sid } = await use(person, 'wiki');
    await signOut(person);

    const signals = await heard();
    expect(appsIn(signals)).to.eql(['wiki']);
    const [{ type, headers, payload, event }] = signals;
    expect(type).to.equal('session-revoked');
    expect(headers).to.include({
      'content-type': 'application/secevent+jwt',
      authorization: 'Bearer receiver-token',
    });
    expect(payload).to.have.all.keys('iss', 'aud', 'iat', 'jti', 'txn', 'sub_id', 'events');
    const session = { format: 'opaque', id: sid };
    expect(payload.sub_id).to.eql({ format: 'complex', user: userOf(person), session });
    expect(event.event_timestamp).to.be.closeTo(server.clock.now() / SECOND, 60);
  });

  it('revokes the person as a whole at an app whose session is long gone', async () => {
    const person = await newPerson(server);
    await use(person, 'wiki');
    await signOut(person);
    await heard();

    await must(endUserSessions(server.services, OPERATOR, person.id));
    const signals = await heard('session-revoked');
    expect(signals.map(({ payload }) => payload.sub_id)).to.eql([userOf(person)]);
    expect(signals[0].event.initiating_entity).to.equal('admin');
  });

  it('calls a new password one update, and spares the session that set it', async () => {
    const person = await newPerson(server);
    const other = await use({ browser: await signIn(person) }, 'wiki');
    await use(person, 'wiki');
    await changePassword(person, { sign_out_others: 'yes' });

    const [change, ended, ...rest] = (await heard()).sort((a, b) => a.type.localeCompare(b.type));
    expect(change.payload.sub_id).to.eql(userOf(person));
    expect(change.event).to.include({
      credential_type: 'password',
      change_type: 'update',
      initiating_entity: 'user',
    });
    expect(ended.payload.sub_id.session.id).to.equal(other.sid);
    expect(rest).to.eql([]);
  });

  it('reports factors as they come and go, and not as they are used', async () => {
    const person = await newPerson(server);
    await use(person, 'wiki');
    await addTotp(person);
    expect(await changes()).to.eql(['create app']);
    await addPasskey(person);
    expect(await changes()).to.eql(['create fido2-roaming']);
    await signIn(person);
    expect(await changes()).to.eql([]);

    const [{ id }] = await credentialsOf(person, 'totp');
    await confirm(person, `/account/credentials/${id}/suspend`);
    expect(await changes()).to.eql(['revoke app']);
    await confirm(person, `/account/credentials/${id}/revoke`);
    expect(await changes()).to.eql(['delete app']);
  });

  it('tells an app nothing of a stranger, or of somebody who withdrew their consent', async () => {
    const person = await newPerson(server);
    await changePassword(person);
    expect(await heard()).to.eql([]);

    await use(person, 'shop');
    await use(person, 'till');
    await changePassword(person);
    expect(appsIn(await heard())).to.eql(['shop']);

    await confirm(person, '/account/apps/shop/withdraw');
    await addTotp(person);
    expect(await heard()).to.eql([]);
    await signOut(person);
    expect(appsIn(await heard('session-revoked'))).to.eql(['shop', 'till']);
  });

  it('reports the closing of an account, which drops its consents', async () => {
    const person = await newPerson(server);
    await use(person, 'shop');
    await (await visit(person, '/account/close')).submit();
    const whole = (await heard()).filter(({ payload }) => payload.sub_id.sub === person.id);
    expect(whole.map(({ type }) => type)).to.have.members(['credential-change', 'session-revoked']);
    expect(whole[0].payload.txn).to.equal(whole[1].payload.txn);
  });

  it('exports which apps a person has used, and forgets that once their closing is told', async () => {
    const [leaver, removed] = [await newPerson(server), await newPerson(server)];
    await Promise.all(['wiki', 'till'].map((id) => use(leaver, id)));
    await use(removed, 'wiki');
    const { apps_sent_signals } = JSON.parse((await confirm(leaver, '/account/export')).html);
    expect(apps_sent_signals.map(({ client_id }) => client_id)).to.have.members(['wiki', 'till']);

    await confirm(leaver, '/account/close');
    await must(closeUser(server.services, OPERATOR, removed.id, 'Has left'));
    const told = (await heard('credential-change')).map(({ payload }) => payload.sub_id.sub);
    expect(told).to.have.members([leaver.id, removed.id]);
    server.clock.advance(3 * DAY);
    for (const { id } of [leaver, removed]) {
      expect(await server.services.store.get('appUse', id)).to.equal(undefined);
    }
  });

  it("follows a session's level up at a step-up, and down when it decays", async () => {
    const person = await newPerson(server, { passkey: true });
    person.browser = await signIn(person);
    await use(person, 'wiki');
    const till = await server.app('till');
    const ask = async (parameters) =>
      prove(person, (await till.start(person.browser, parameters)).page);

    await ask({ acr_values: 'phr' });
    expect(await moves()).to.eql(['aal1 increase phr']);
    await ask({ acr_values: 'phr', prompt: 'login' });
    expect(await moves()).to.eql([]);

    server.clock.advance(HOUR);
    const fallen = await heard('assurance-level-change');
    const own = fallen.filter(({ payload }) => payload.sub_id.user.sub === person.id);
    expect(own.map(({ event }) => event.current_level)).to.eql(['aal1']);
    expect(await moves()).to.eql([]);
  });

  it('reports a fall when the factor behind the level is removed', async () => {
    const person = await newPerson(server, { totp: true });
    await use(person, 'wiki');
    const [{ id }] = await credentialsOf(person, 'totp');
    await confirm(person, `/account/credentials/${id}/revoke`);
    expect(await moves()).to.eql(['aal2 decrease aal1']);
  });

  it('keeps an event through an outage and a restart, and sends it under one jti', async () => {
    const person = await newPerson(server);
    await use(person, 'wiki');
    transmitter.receiver.answer = (response) => response.writeHead(503).end();
    await signOut(person);
    const [refused] = await heard();

    await server.restart();
    transmitter.receiver.answer = (response) => response.writeHead(202).end();
    server.clock.advance(10 * SECOND);
    expect((await heard()).map(({ payload }) => payload.jti)).to.eql([refused.payload.jti]);
    server.clock.advance(10 * SECOND);
    expect(await heard()).to.eql([]);
  });

  it("tells a client that takes over a removed one's id nothing of its users", async () => {
    const person = await newPerson(server);
    await use(person, 'wiki');
    await use(person, 'shop');
    await server.restart({ clients: [] });
    server.clock.advance(SECOND);
    await server.restart({ clients: [clientNamed('wiki'), clientNamed('shop')] });
    await changePassword(person);
    await signOut(person);
    expect(await heard()).to.eql([]);
  });
});
