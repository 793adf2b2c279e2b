import { expect } from 'chai';
import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { DEVICE_GRANT } from '../../../src/domain/client.ts';
import { MINUTE, SECOND } from '../../../src/domain/time.ts';
import { expectOneSuccess, wipeRedis } from '../../support/extension-steps.ts';
import { answer, confirm, newPerson, proofAskedBy, prove } from '../../support/people.ts';
import { expectRefusal, publicClient, times } from '../../support/protocol-steps.ts';
import { placesHolding, rawDump } from '../../support/raw-dump.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const API = 'https://api.example';
const deviceClient = (id, more = {}) =>
  publicClient(id, { grant_types: [DEVICE_GRANT, 'refresh_token'], redirect_uris: [], ...more });

onEachBackend('The device flow', (backend) => {
  let server;
  let person;
  before(async () => {
    server = await startServer(backend, {
      trusted_proxies: ['127.0.0.1'],
      clients: [
        clientNamed('wiki'),
        deviceClient('tv', { client_name: 'Kitchen <TV>' }),
        deviceClient('guest', { first_party: false }),
        deviceClient('vault', { minimum_acr: 'aal2', allow_enrolment: false }),
        deviceClient('staff', { allowed_groups: ['staff'] }),
      ],
      apis: [{ audience: API, scopes: ['read'], clients: ['tv'] }],
    });
    person = await newPerson(server);
  });
  after(() => server.stop());

  async function begin(client = 'tv', parameters = {}) {
    const app = await server.app(client);
    const asked = await oidc.initiateDeviceAuthorization(app.config, {
      scope: 'openid email',
      ...parameters,
    });
    return {
      ...asked,
      app,
      poll: (by = app) =>
        by.post('/token', { grant_type: DEVICE_GRANT, device_code: asked.device_code }),
      tokens: () => oidc.pollDeviceAuthorizationGrant(app.config, { ...asked, interval: 0.001 }),
      enter: async (browser = person.browser) =>
        (await browser.open(asked.verification_uri_complete)).submit(),
    };
  }
  const errorOf = async (device) => (await device.poll()).body.error;

  it('signs the person in, names the app, and gives the device tokens that refresh', async () => {
    const device = await begin('tv', { nonce: 'once' });
    expect(device).to.include({
      verification_uri: `${server.issuer}/device`,
      expires_in: 600,
      interval: 5,
    });
    const form = await server.browser().open(device.verification_uri);
    const question = await prove(
      person,
      await form.submit({ code: device.user_code.toLowerCase().replaceAll('-', ' ') }),
    );
    expect(question.title).to.equal('Connect Kitchen <TV>?');
    expect(question.text).to.include(device.user_code).and.include('See your email address');
    expect(await errorOf(device)).to.equal('authorization_pending');

    expect((await question.press('Allow')).title).to.equal('Your device is connected');
    const tokens = await device.tokens();
    const claims = { sub: person.id, email: person.email, acr: 'aal1', amr: ['pwd'] };
    expect(tokens.claims()).to.deep.include({ ...claims, nonce: 'once' });
    expect((await device.app.refresh(tokens.refresh_token)).claims()).to.deep.include(claims);
    expect((await server.events({ type: 'grant.approved' }))[0]).to.include({
      subject_id: person.id,
      client_id: 'tv',
    });
  });

  it("gives an API's token, and offline access that outlives the browser's session", async () => {
    const device = await begin('tv', { scope: 'openid offline_access read', resource: API });
    const browser = server.browser();
    await (await prove(person, await device.enter(browser))).press('Allow');
    const tokens = await device.tokens();
    expect(decodeJwt(tokens.access_token)).to.include({ aud: API, scope: 'read', acr: 'aal1' });
    await (await browser.open('/sign-out')).submit();
    expect((await device.app.tryRefresh(tokens.refresh_token)).status).to.equal(200);
  });

  it('gives one of twenty parallel polls the tokens', async () => {
    const device = await begin();
    await (await device.enter()).press('Allow');
    expectOneSuccess(await times(20, () => device.poll()), 'invalid_grant');
  });

  it('revokes what a device code bought when it is used again, also without Redis', async () => {
    const device = await begin();
    await (await device.enter()).press('Allow');
    const tokens = await device.tokens();
    await wipeRedis(server);
    expectRefusal(server, await device.poll(), 'invalid_grant', 'device code already consumed');
    expectRefusal(
      server,
      await device.app.tryRefresh(tokens.refresh_token),
      'invalid_grant',
      'refresh token not found',
    );
  });

  it('is open only to a client that has the grant, and a code only to its own client', async () => {
    const wiki = await server.app('wiki');
    const refused = await wiki.post('/device-authorization', { scope: 'openid' });
    expectRefusal(
      server,
      refused,
      'invalid_request',
      `${DEVICE_GRANT} is not allowed for this client`,
    );
    const [device, other] = [await begin(), await server.app('guest')];
    expectRefusal(server, await device.poll(other), 'invalid_grant', 'client mismatch');
    await (await device.enter()).press('Allow');
    expectRefusal(server, await device.poll(other), 'invalid_grant', 'client mismatch');
    expect((await device.poll()).status).to.equal(200);
  });

  it('stores no more than a stated size for a request', async () => {
    const reply = await (await server.app('tv')).post('/device-authorization', {
      scope: 'openid',
      nonce: 'n'.repeat(9000),
    });
    expectRefusal(
      server,
      reply,
      'invalid_request',
      'scope, claims and nonce are over 8192 characters',
    );
  });

  it('tells the device of a refusal, and takes no second answer', async () => {
    const device = await begin();
    const [first, second] = [await device.enter(), await device.enter()];
    expect((await first.press('Do not allow')).title).to.equal('The device was not connected');
    expect((await second.press('Allow')).title).to.equal('The device was not connected');
    expect(await errorOf(device)).to.equal('access_denied');
    expect((await device.enter()).error).to.include('That code is not right');
  });

  it("records another party's app as a consent, whose withdrawal ends its tokens", async () => {
    const device = await begin('guest');
    await (await device.enter()).press('Allow');
    const { access_token } = await device.tokens();
    expect((await device.app.userinfo(access_token)).status).to.equal(200);
    const apps = await person.browser.open('/account/apps');
    await confirm(person, apps.dom.querySelector('a[href*="guest"]').getAttribute('href'));
    expect((await device.app.userinfo(access_token)).status).to.equal(401);
  });

  it('demands every factor of the account before it takes an answer', async () => {
    const careful = await newPerson(server, { totp: true });
    const [device, browser] = [await begin('vault'), server.browser()];
    const halfway = await answer(careful, await device.enter(browser));
    expect(proofAskedBy(halfway)).to.equal('totp');
    const { action, fields } = halfway.form();
    const body = new URLSearchParams({ form_token: fields.form_token, subject: careful.id });
    const skipped = await browser.open(action.replace(/step\/totp$/, 'device'), {
      method: 'POST',
      body,
    });
    expect(proofAskedBy(skipped)).to.equal('totp');
    expect(await errorOf(device)).to.equal('authorization_pending');
    await (await prove(careful, skipped)).press('Allow');
    expect((await device.tokens()).claims().acr).to.equal('aal2');
  });

  it('ends for an account that cannot reach the level, or is not in the group', async () => {
    for (const [client, error] of [
      ['vault', 'unmet_authentication_requirements'],
      ['staff', 'access_denied'],
    ]) {
      const device = await begin(client);
      expect((await device.enter()).title).to.equal('The device was not connected');
      expect(await errorOf(device)).to.equal(error);
      expect(await server.lastReason('grant.denied')).to.equal(error);
    }
  });

  it('asks for a fresh sign-in with max_age=0', async () => {
    expect((await (await begin('tv', { max_age: '0' })).enter()).title).to.equal('Sign in');
  });

  it('warns when the device is at another network address', async () => {
    const device = await begin();
    expect((await device.enter()).text).to.include('from the network that you are on');
    const away = server.browser({
      jar: person.browser.jar,
      headers: { 'x-forwarded-for': '203.0.113.9' },
    });
    expect((await device.enter(away)).text).to.include('from 127.0.0.1. That is not the network');
  });

  it('keeps neither code in the database or the log', async () => {
    const { device_code, user_code } = await begin();
    const dump = await rawDump(server);
    for (const secret of [device_code, user_code, user_code.replaceAll('-', '')]) {
      expect(placesHolding(dump, secret)).to.deep.equal([]);
    }
  });

  it('looks up ten wrong codes from one address, however they are sent, and then none', async () => {
    const device = await begin();
    const guesser = server.browser({ headers: { 'x-forwarded-for': '203.0.113.7' } });
    const form = await guesser.open('/device');
    const pages = await times(15, () => form.submit({ code: 'BBB-BBB-BBB' }));
    expect(pages.filter(({ status }) => status === 400)).to.have.length(10);
    await wipeRedis(server);
    expect((await device.enter(guesser)).status).to.equal(429);
    expect((await device.enter()).title).to.match(/^Connect Kitchen/);
  });

  it('slows down a device that polls early, and tells one that nobody answered', async () => {
    const device = await begin();
    const question = await device.enter();
    expect([await errorOf(device), await errorOf(device)]).to.deep.equal([
      'authorization_pending',
      'slow_down',
    ]);
    server.clock.advance(device.interval * SECOND);
    expect(await errorOf(device)).to.equal('authorization_pending');
    server.clock.advance(10 * MINUTE);
    expect((await question.press('Allow')).title).to.equal('This code has expired');
    expect(await errorOf(device)).to.equal('expired_token');
  });
});
