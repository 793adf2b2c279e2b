import { expect } from 'chai';
import { DAY } from '../../../src/domain/time.ts';
import { newKey } from '../../support/client-keys.ts';
import { keyedClient, postForm, startListener } from '../../support/extension-steps.ts';
import {
  addTotp,
  answer,
  confirm,
  credentialsOf,
  newPerson,
  openSignUpLink,
  signIn,
  visit,
} from '../../support/people.ts';
import { expectRefusal, OFFLINE } from '../../support/protocol-steps.ts';
import { placesHolding, rawDump } from '../../support/raw-dump.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff } from '../../support/staff.ts';

// What docs/self-assessment.md claims, and no test of a feature shows.

const typedFields = ({ dom }) =>
  dom
    .querySelectorAll('main input:not([type=hidden]):not([hidden]), main textarea, main select')
    .map((field) => field.getAttribute('name'));

onEachBackend('The self-assessment', (backend) => {
  let server;
  let key;
  before(async () => {
    key = await newKey();
    const job = { grant_types: ['client_credentials'], jwks: key.jwks };
    server = await startServer(backend, {
      clients: [
        clientNamed('wiki'),
        clientNamed('notes', { first_party: false }),
        keyedClient('job', 'private_key_jwt', job),
      ],
    });
  });
  after(() => server.stop());

  it('starts with no account, break-glass secret or API key', async () => {
    for (const [kind, index] of [
      ['account', 'byAddress'],
      ['breakGlass', 'byId'],
      ['apiKey', 'byCreation'],
    ]) {
      expect((await server.services.store.list(kind, index, { limit: 1 })).records).to.eql([]);
    }
  });

  it('masks each password, marks it for password managers, and asks for no hint', async () => {
    const join = await openSignUpLink(server, server.browser(), 'new@example.com');
    for (const [page, autocomplete, fields] of [
      [await server.browser().open('/account'), 'current-password', ['username', 'password']],
      [join, 'new-password', ['name', 'password']],
      [
        await visit(await newPerson(server), '/account/password'),
        'new-password',
        ['password', 'sign_out_others'],
      ],
    ]) {
      const { attributes } = page.dom.querySelector('[name=password]');
      expect(attributes).to.include({ type: 'password', autocomplete });
      expect(attributes).not.to.have.any.keys('readonly', 'onpaste');
      expect(typedFields(page)).to.eql(fields);
    }
    expect(join.text).to.include('A few unrelated words work well');
  });

  it('draws 256 bits for each session cookie and challenge, and checks them all', async () => {
    const person = await newPerson(server);
    const cookies = [
      await person.browser.sessionCookie(),
      await (await signIn(person)).sessionCookie(),
    ];
    const page = await server.browser().open('/account');
    const asked = [(await page.passkeyForm()).options, (await page.passkeyForm()).options];
    const drawn = [...cookies, ...asked.map(({ challenge }) => challenge)];
    expect(new Set(drawn).size).to.equal(4);
    for (const value of drawn)
      expect(Buffer.from(value, 'base64url')).to.have.lengthOf.at.least(32);
    expect(asked[0].userVerification).to.be.oneOf(['preferred', 'required']);

    const statusWith = async (value) =>
      (await server.browser({ headers: { cookie: `gatehouse_session=${value}` } }).send('/account'))
        .status;
    const [cookie] = cookies;
    const altered = `${cookie.slice(0, -1)}${cookie.endsWith('A') ? 'E' : 'A'}`;
    expect([await statusWith(cookie), await statusWith(altered)]).to.eql([200, 303]);
  });

  it('keeps neither a TOTP seed nor a recovery code where it can be read', async () => {
    const person = await newPerson(server, { totp: true });
    const dump = await rawDump(server);
    expect(placesHolding(dump, person.email)).not.to.be.empty;
    for (const secret of [person.totpSeed, person.recoveryCodes[0].replaceAll('-', '')]) {
      expect(placesHolding(dump, secret)).to.eql([]);
    }
  });

  it('offers sign-out on the account pages, their forms, and the console', async () => {
    const admin = await addStaff(server);
    for (const path of [
      '/account',
      '/account/sessions',
      '/account/password',
      '/account/totp',
      '/account/close',
      '/admin',
      '/admin/audit/export',
    ]) {
      const page = await admin.browser.open(path);
      expect([page.url, page.status]).to.eql([`${server.issuer}${path}`, 200]);
      expect(page.dom.querySelector('a[href="/sign-out"]')?.text, path).to.match(/^Sign out/);
    }
  });

  it('offers to end the other sessions after a factor is added or removed', async () => {
    const person = await newPerson(server);
    const added = await addTotp(person);
    const [{ id }] = await credentialsOf(person, 'totp');
    for (const page of [added, await confirm(person, `/account/credentials/${id}/revoke`)]) {
      const sessions = await page.follow('See or sign out your other devices');
      expect(sessions.text).to.include('Sign out everywhere');
    }
  });

  it('names the app, what it asks for and for how long, before a consent', async () => {
    const { browser } = await newPerson(server);
    const { page } = await (await server.app('notes')).start(browser, OFFLINE);
    expect(page.title).to.equal('Allow notes?');
    for (const words of ['See your email', 'while you are signed out', 'until you withdraw it']) {
      expect(page.text).to.include(words);
    }
  });

  it('authenticates the client that pushes a request', async () => {
    const app = await server.app();
    const request = Object.fromEntries((await app.request()).url.searchParams);
    expect((await app.post('/par', request)).status).to.equal(201);
    const wrong = { authorization: `Basic ${btoa('wiki:another-secret')}` };
    expectRefusal(
      server,
      await app.post('/par', request, wrong),
      'invalid_client',
      'invalid secret provided',
    );
    expect((await postForm(server, '/par', request)).body.error).to.equal('invalid_client');
  });

  it('takes no assertion outside its time, nor by a key that it names itself', async () => {
    const [own, listener] = [await newKey(), await startListener()];
    listener.pages['/keys'] = own.jwks;
    const now = Math.floor(Date.now() / 1000);
    const present = async (signer, claims = {}, header = {}) =>
      postForm(server, '/token', {
        grant_type: 'client_credentials',
        client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
        client_assertion: await signer.sign(
          { iss: 'job', sub: 'job', aud: server.issuer, ...claims },
          header,
        ),
      });
    try {
      expect((await present(key)).status).to.equal(200);
      for (const sent of [
        [key, { exp: now - 120 }],
        [key, { nbf: now + 120, exp: now + 180 }],
        [own, {}, { jwk: own.jwk }],
        [own, {}, { jku: `${listener.url}/keys` }],
      ]) {
        expectRefusal(
          server,
          await present(...sent),
          'invalid_client',
          'client authentication failed',
        );
      }
      expect(listener.received).to.eql([]);
    } finally {
      await listener.stop();
    }
  });

  it('takes every printable ASCII character in a password, and still does five years on', async () => {
    const person = await newPerson(server);
    const password = String.fromCharCode(
      ...Array.from({ length: 95 }, (_, n) => 32 + ((n * 37) % 95)),
    );
    expect((await (await visit(person, '/account/password')).submit({ password })).error).to.equal(
      '',
    );
    server.clock.advance(5 * 365 * DAY);
    const page = await answer({ ...person, password }, await server.browser().open('/account'));
    expect(page.title).to.equal('Profile');
  });

  it('opens no session on a password alone once the standard tier needs aal2', async () => {
    await server.restart({ tiers: { standard: { minimum_acr: 'aal2' } } });
    const [user, browser] = [await server.addUser(), server.browser()];
    const page = await answer(user, await browser.open('/account'));
    expect(page.title).to.equal('This needs a stronger sign-in');
    expect(await browser.sessionCookie()).to.equal(undefined);
  });
});
