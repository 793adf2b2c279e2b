import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';
import { declareClient } from '../../../src/admin/declarations.ts';
import { CIBA_GRANT } from '../../../src/domain/client.ts';
import { HOUR } from '../../../src/domain/time.ts';
import { relyingParty } from '../../support/relying-party.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, must } from '../../support/staff.ts';
import { expectRefusal, send, textOf } from './world.ts';

const CALLBACK = 'https://app.example/callback';

onEachBackend('Clients in the console', (backend) => {
  let server;
  let admin;
  before(async () => {
    server = await startServer(backend);
    admin = await addStaff(server);
  });
  after(() => server.stop());

  const stored = async (id) => (await server.services.store.get('client', id))?.metadata;

  /** Goes through the wizard, and sets an app up with what its last page shows. */
  async function register(kind, values) {
    const page = await send(admin.browser, `/admin/new-client/${kind}`, values);
    expect(page.title, page.error).to.equal('Connect the app');
    expect(textOf(page, '#issuer')).to.equal(server.issuer);
    return { page, app: await appFrom(page, values.redirect_uris) };
  }

  const appFrom = (page, redirectUri = undefined) =>
    relyingParty(server, {
      client_id: textOf(page, '#client_id'),
      client_secret: textOf(page, '#client_secret'),
      redirect_uris: [redirectUri],
    });

  const tokenStatus = async (app) =>
    (await app.post('/token', { grant_type: 'client_credentials' })).status;

  for (const [kind, redirect_uris, hasSecret] of [
    ['web', CALLBACK, true],
    ['spa', CALLBACK, false],
    ['native', 'http://127.0.0.1/callback', false],
  ]) {
    it(`registers a ${kind} app, which signs in with the values shown`, async () => {
      const { app } = await register(kind, { client_name: `Café ${kind}`, redirect_uris });
      expect(app.client.client_id).to.equal(`cafe-${kind}`);
      expect(app.client.client_secret !== undefined).to.equal(hasSecret);
      const tokens = await app.signIn(admin.browser);
      expect(tokens.claims()).to.include({ sub: admin.id, aud: `cafe-${kind}` });
      expect(tokens.refresh_token).to.be.a('string');
    });
  }

  it('shows a secret once, and never in an address or a readable cookie', async () => {
    const form = (await admin.browser.open('/admin/new-client/service')).form();
    const body = new URLSearchParams({ ...form.fields, client_name: 'Once' });
    const { headers } = await admin.browser.send(form.action, { method: 'POST', body });
    const secret = textOf(await admin.browser.open(headers.location), '#client_secret');
    expect(secret).to.have.length.above(40);
    expect(JSON.stringify([headers, server.logs])).not.to.include(secret);
    expect((await admin.browser.open(headers.location)).html).not.to.include(secret);
  });

  it('refuses a bad declaration, names the field, and keeps what was typed', async () => {
    const refuses = (...how) => expectRefusal(admin.browser, '/admin/new-client/web', ...how);
    const typed = { client_name: 'Bad', redirect_uris: CALLBACK };
    await refuses({ ...typed, redirect_uris: 'https://*.example/' }, 'wildcard', 'redirect_uris');
    await refuses({ ...typed, client_id: 'a b' }, 'Client ID', 'client_id');
    await refuses({ ...typed, jwks: '{not json' }, 'Public keys', 'jwks');
    await refuses({ ...typed, client_id: 'cafe-web' }, 'That client ID is taken', 'client_id');
    expect(await stored('bad')).to.equal(undefined);

    const page = await send(admin.browser, '/admin/new-client/web', { minimum_acr: 'aal9' });
    expect([page.status, page.text.includes('not among its choices')]).to.eql([400, true]);
    expect((await admin.browser.open('/admin/new-client/constructor')).status).to.equal(404);
  });

  it('changes only what was edited, and keeps the fields that the form does not show', async () => {
    const declared = {
      client_id: 'kept',
      redirect_uris: [CALLBACK, `${CALLBACK}/2`],
      token_endpoint_auth_method: 'none',
      jwks_uri: 'https://app.example/keys',
      allowed_groups: ['staff'],
      default_max_age: 0,
      dpop_bound_access_tokens: true,
    };
    const { metadata } = await must(declareClient(server.services, OPERATOR, declared, 'create'));
    const path = '/admin/clients/kept/edit';
    expect((await admin.browser.open(path)).form().fields).not.to.have.property('jwks_uri');
    expect((await send(admin.browser, path)).text).to.include('The client was saved');
    expect(await stored('kept')).to.eql(metadata);

    await send(admin.browser, path, {
      minimum_acr: 'phr',
      allowed_groups: '',
      access_token_lifetime: '120',
    });
    const { allowed_groups: _, ...rest } = metadata;
    expect(await stored('kept')).to.eql({
      ...rest,
      minimum_acr: 'phr',
      access_token_lifetime: 120,
    });

    const tooLong = { id_token_lifetime: '999999' };
    await expectRefusal(admin.browser, path, tooLong, 'ID token lifetime', 'id_token_lifetime');
  });

  it('registers a service that proves a key, and makes no secret for it', async () => {
    const jwks = { keys: [generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' })] };
    const { page } = await register('service', {
      client_name: 'Keyed',
      token_endpoint_auth_method: 'private_key_jwt',
      jwks: JSON.stringify(jwks),
    });
    expect(page.text).to.include('This client has none');
    const details = await send(admin.browser, '/admin/clients/keyed/edit');
    expect(details.text).to.include('The client was saved').and.not.include('Rotate secret');
    expect((await stored('keyed')).jwks).to.eql(jwks);
  });

  it('offers the rules of sign-in for a client that reaches people by CIBA alone', async () => {
    await register('service', {
      client_name: 'Till',
      'grant_types.client_credentials': undefined,
      [`grant_types.${CIBA_GRANT}`]: 'on',
    });
    await send(admin.browser, '/admin/clients/till/edit', { allowed_groups: 'cashiers' });
    expect(await stored('till')).to.deep.include({
      grant_types: [CIBA_GRANT],
      allowed_groups: ['cashiers'],
    });
  });

  it('says in plain words what an app got wrong', async () => {
    const { app } = await register('web', { client_name: 'Muddled', redirect_uris: CALLBACK });
    await app.start(server.browser(), { redirect_uri: `${CALLBACK}/<b>` });
    await app.start(server.browser(), {
      code_challenge: undefined,
      code_challenge_method: undefined,
    });
    const mistaken = await relyingParty(server, { ...app.client, client_secret: 'wrong' });
    await mistaken.tryRefresh('token');

    const { text } = await admin.browser.open('/admin/clients/muddled');
    expect(text)
      .to.include(`It asked for the redirect URI ${CALLBACK}/<b>; registered is ${CALLBACK}.`)
      .and.include('It sent no PKCE challenge')
      .and.include('its secret or key is wrong');
  });

  it('offers no change to a client from the settings, and refuses one', async () => {
    const page = await admin.browser.open('/admin/clients/wiki');
    expect(page.text).to.include('can be changed only there');
    for (const verb of ['edit', 'rotate', 'remove']) {
      const path = `/admin/clients/wiki/${verb}`;
      expect(page.html).not.to.include(path);
      await expectRefusal(admin.browser, path, {}, 'comes from the settings file');
    }
  });

  it('finds clients by the beginning of their id', async () => {
    const { dom } = await admin.browser.open('/admin/clients?search=cafe-');
    const found = dom.querySelectorAll('tbody .name').map((link) => link.textContent);
    expect(found).to.eql(['Café native', 'Café spa', 'Café web']);
  });

  it('rotates a secret with an overlap, and then removes the client', async () => {
    const { app: first } = await register('service', { client_name: 'Job' });
    const rotated = await send(admin.browser, '/admin/clients/job/rotate', { overlap: 'hour' });
    const second = await appFrom(rotated);
    expect([await tokenStatus(first), await tokenStatus(second)]).to.eql([200, 200]);
    server.clock.advance(HOUR);
    expect([await tokenStatus(first), await tokenStatus(second)]).to.eql([401, 200]);

    const list = await send(await admin.signIn(), '/admin/clients/job/remove');
    expect(list.text).to.include('The client was removed');
    expect(await tokenStatus(second)).to.equal(401);
    expect((await admin.browser.open('/admin/clients/job')).status).to.equal(404);
  });
});
