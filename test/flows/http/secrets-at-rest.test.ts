import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'chai';
import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import { randomToken } from '../../../src/crypto/random.ts';
import { loadSigningKeys } from '../../../src/oidc/signing-keys.ts';
import { masterSecret } from '../../../src/startup/master-secret.ts';
import { insert } from '../../../src/storage/writes.ts';
import { codeRequest, OFFLINE, serviceClient, typePassword } from '../../support/protocol-steps.ts';
import { placesHolding, rawDump } from '../../support/raw-dump.ts';
import { clientNamed, OPERATOR, onEachBackend, startServer } from '../../support/server.ts';

const PASSWORDS = {
  chosen: 'quartz meadow bicycle thunder',
  refused: 'tiny otter 91',
  mistyped: 'quartz meadow bicycle thundre',
  'typed as a username': 'walnut-harbour-signal-copper',
};

/** Node's error for a request that it cannot parse carries the request's bytes. */
async function sendBroken({ port }, cookie, body) {
  const head = ['POST /token HTTP/1.1', 'Host: localhost', `Cookie: gatehouse_session=${cookie}`];
  const form = ['Content-Type: application/x-www-form-urlencoded', 'Transfer-Encoding: chunked'];
  const socket = connect(port, '127.0.0.1').resume();
  await once(socket.end([...head, ...form, '', body].join('\r\n')), 'close');
}

onEachBackend('A copy of the database and the logs', (backend) => {
  let server;
  /** Pairs of a name and a value. */
  const secrets = [];
  /** Taken along the way, because a spent record is gone by the end. */
  const dumps = [];

  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki', { first_party: false }), serviceClient('job')],
      apis: [{ audience: 'https://files.example', scopes: ['read'], clients: ['job'] }],
    });
    const [app, job, browser] = [await server.app(), await server.app('job'), server.browser()];
    const note = (name, ...values) => secrets.push(...values.map((value) => [name, value]));
    const noteTokens = (reply) =>
      note('token', ...[reply.access_token, reply.refresh_token, reply.id_token].filter(Boolean));
    async function snapshot() {
      const { cookies } = await browser.jar.serialize();
      note('cookie', ...cookies.flatMap(({ value }) => value ?? []));
      dumps.push(await rawDump(server));
    }

    // The first delivery fails, so that a dump catches the mail while it is queued.
    server.smtp.state.refuseWith = 451;
    const { page, finish, verifier } = await app.start(browser, OFFLINE);
    const email = 'ada@example.com';
    await (await page.follow('Create an account')).submit({ email });
    const invitee = { email: 'invited@example.com', groups: [] };
    const invitation = await inviteUser(server.services, OPERATOR, invitee);
    await server.jobs.outbox.run();
    await snapshot();
    server.smtp.state.refuseWith = undefined;
    server.clock.advance(10_000);

    const [{ link }] = await server.mailTo(email);
    note('link', ...[link, invitation.value.url].map((url) => url.split('/').at(-1)));
    const join = await browser.open(link);
    await join.submit({ password: PASSWORDS.refused });
    const consent = await join.submit({ password: PASSWORDS.chosen });
    await snapshot();
    const landing = await consent.submit();
    await snapshot();
    const tokens = await finish(landing);
    const refreshed = await app.refresh(tokens.refresh_token);
    await app.userinfo(refreshed.access_token);
    await app.introspect(refreshed.access_token);

    const again = await app.start(browser, { prompt: 'login', id_token_hint: tokens.id_token });
    await typePassword(again.page, { email, password: PASSWORDS.mistyped });
    await typePassword(again.page, { email: PASSWORDS['typed as a username'], password: email });
    await snapshot();
    await typePassword(again.page, { email, password: PASSWORDS.chosen });
    const unspent = await codeRequest(app, browser, { ...OFFLINE, id_token_hint: tokens.id_token });
    const grant = { grant_type: 'client_credentials' };
    const opaque = await job.post('/token', grant);
    const jwt = await job.post('/token', { ...grant, resource: 'https://files.example' });
    await snapshot();

    // Refusals are what gets logged, so each secret is also sent where it does not belong.
    await app.post('/token', { ...unspent, code_verifier: verifier });
    await browser.open(app.logoutUrl({ id_token_hint: refreshed.refresh_token }));
    await sendBroken(server, await browser.sessionCookie(), `password=${PASSWORDS.chosen}`);
    await app.tryRefresh(refreshed.access_token);
    await app.userinfo(refreshed.refresh_token);
    await app.post('/token', grant, {
      authorization: `Basic ${btoa(`${job.client.client_secret}:x`)}`,
    });
    await browser.open(`${link}/nowhere`);
    await app.post('/revoke', { token: refreshed.refresh_token });
    await browser.open(app.logoutUrl({ id_token_hint: refreshed.id_token }));
    await snapshot();

    for (const reply of [tokens, refreshed, opaque.body, jwt.body]) noteTokens(reply);
    note('code', landing.query.code, unspent.code, verifier, unspent.code_verifier);
    note('password', ...Object.values(PASSWORDS));
    note('client secret', app.client.client_secret, job.client.client_secret);
    note('master secret', masterSecret(server.settings, []));
    const keys = await loadSigningKeys(server.services);
    note('private key', ...keys.flatMap(({ d, p, q }) => [d, p, q].filter(Boolean)));
  });
  after(() => server.stop());

  const KINDS = ['password', 'token', 'code', 'link', 'cookie', 'client secret', 'private key'];
  for (const kind of [...KINDS, 'master secret']) {
    it(`holds no ${kind}`, () => {
      const values = new Set(secrets.filter(([name]) => name === kind).map(([, value]) => value));
      expect(values).not.to.be.empty;
      for (const value of values) {
        expect(
          dumps.flatMap((dump) => placesHolding(dump, value)),
          value,
        ).to.deep.equal([]);
      }
    });
  }

  it('was taken from a real journey', () => {
    const [first, last] = [dumps[0], dumps.at(-1)];
    const { mongodb_url } = server.settings;
    const places = mongodb_url ? ['redis'] : ['gatehouse.sqlite', 'gatehouse.sqlite-wal'];
    expect(last).to.include.keys(places);
    expect(placesHolding(first, 'deadline'), 'queued mail').not.to.be.empty;
    for (const trace of ['$argon2id$', 'auth.session.revoked', 'code_verifier does not match']) {
      expect(placesHolding(last, trace), trace).not.to.be.empty;
    }
  });

  it('is searched well enough to find a planted value in each place, however encoded', async () => {
    const { store, volatile, log, clock } = server.services;
    const record = (payload, id = randomToken()) =>
      insert('artefact', { id, model: 'Planted', payload, expiresAt: clock.now() + 60_000 });
    const wrapped = (value) => Buffer.from(JSON.stringify({ value })).toString('base64url');
    const [durable, fleeting] = server.settings.mongodb_url
      ? [/^mongodb artefact/, /^redis$/]
      : [/^gatehouse\.sqlite/, /^gatehouse\.sqlite/];

    for (const [plant, place] of [
      [(value) => store.commit([record(value)]), durable],
      [(value) => store.commit([record(wrapped(value))]), durable],
      [(value) => store.commit([record(Buffer.from(value, 'base64url').toString('hex'))]), durable],
      [(value) => volatile.commit([record(value)]), fleeting],
      [(value) => volatile.commit([record('', value)]), fleeting],
      [(value) => log.debug({ value }, 'Planted'), /^logs$/],
    ]) {
      const value = randomToken();
      await plant(value);
      expect(placesHolding(await rawDump(server), value).join()).to.match(place);
    }
  });
});
