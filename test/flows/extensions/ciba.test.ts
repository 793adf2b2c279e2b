import { expect } from 'chai';
import * as oidc from 'openid-client';
import { CIBA_GRANT } from '../../../src/domain/client.ts';
import { HOUR, MINUTE } from '../../../src/domain/time.ts';
import { addApprover, approvingDevice } from '../../support/approver.ts';
import { expectOneSuccess } from '../../support/extension-steps.ts';
import { answer, newPerson } from '../../support/people.ts';
import { times } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const ENDPOINT = '/backchannel-authentication';

onEachBackend('CIBA', (backend) => {
  let server;
  let desk;
  before(async () => {
    const grants = { grant_types: [CIBA_GRANT, 'refresh_token'], redirect_uris: [] };
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('desk', { ...grants, client_name: 'Help desk' })],
    });
    desk = await server.app('desk');
  });
  after(() => server.stop());

  async function equipped() {
    const person = await newPerson(server);
    return { person, device: await addApprover(person) };
  }

  async function ask({ email }, parameters = {}) {
    const asked = await oidc.initiateBackchannelAuthentication(desk.config, {
      scope: 'openid email',
      login_hint: email,
      ...parameters,
    });
    return {
      poll: () => desk.post('/token', { grant_type: CIBA_GRANT, auth_req_id: asked.auth_req_id }),
      tokens: () =>
        oidc.pollBackchannelAuthenticationGrant(desk.config, { ...asked, interval: 0.001 }),
    };
  }
  const errorOf = async (request) => (await request.poll()).body.error;
  const open = async (device, browser) => device.send(await device.look(browser), 'list');

  it('shows the app and its binding message, and gives tokens after a yes', async () => {
    const { person, device } = await equipped();
    const request = await ask(person, { binding_message: 'Order <b>41</b>' });
    expect(await errorOf(request)).to.equal('authorization_pending');
    expect(await errorOf(request)).to.equal('slow_down');

    const question = await open(device, person.browser);
    expect(question.title).to.equal('Let Help desk know that it is you?');
    expect(question.dom.querySelector('#binding-message').textContent).to.equal('Order <b>41</b>');
    expect((await question.press('Allow')).title).to.equal('Approved');
    const tokens = await request.tokens();
    const claims = { sub: person.id, acr: 'aal2', amr: ['pwd', 'swk', 'mfa'] };
    expect(tokens.claims()).to.deep.include(claims);
    expect((await desk.refresh(tokens.refresh_token)).claims()).to.deep.include(claims);
  });

  it('gives one of twenty parallel polls the tokens', async () => {
    const { person, device } = await equipped();
    const request = await ask(person);
    await (await open(device, person.browser)).press('Allow');
    expectOneSuccess(await times(20, request.poll), 'invalid_grant');
  });

  it("takes the device's key as one factor, and never as the whole sign-in", async () => {
    const { person, device } = await equipped();
    const request = await ask(person);
    const page = await open(device, server.browser());
    expect((await answer(person, page)).title).to.equal('Approve on your device');
    expect(await errorOf(request)).to.equal('authorization_pending');
  });

  it('steps up to the level that the app asks for', async () => {
    const { person, device } = await equipped();
    server.clock.advance(2 * HOUR);
    await ask(person, { acr_values: 'aal2' });
    expect((await open(device, person.browser)).title).to.equal('Approve on your device');
  });

  it("opens for no other key, nor for another account's device", async () => {
    const [{ person, device }, stranger] = [await equipped(), await equipped()];
    await ask(person);
    const list = await device.look();
    for (const other of [await approvingDevice(person), stranger.device]) {
      expect((await other.send(list, 'list')).title).to.equal('Looking for requests');
    }
  });

  it('tells the app of a no, and of no answer', async () => {
    const { person, device } = await equipped();
    const refused = await ask(person);
    await (await open(device, person.browser)).press('Do not allow');
    expect(await errorOf(refused)).to.equal('access_denied');
    const ignored = await ask(person);
    server.clock.advance(10 * MINUTE);
    expect(await errorOf(ignored)).to.equal('expired_token');
    expect((await device.look()).title).to.equal('Nothing is waiting');
  });

  it('makes three prompts of a flood', async () => {
    const { person, device } = await equipped();
    const replies = await times(8, () =>
      desk.post(ENDPOINT, { scope: 'openid', login_hint: person.email }),
    );
    expect(replies.filter(({ status }) => status === 429)).to.have.length(5);
    expect((await device.look()).dom.querySelectorAll('form')).to.have.length(3);
  });

  it('names what is wrong with a request, and not whether an account exists', async () => {
    const [{ person }, deviceless] = [await equipped(), await server.addUser()];
    const login_hint = person.email;
    for (const [client, parameters, error] of [
      ['desk', { login_hint: 'nobody@example.com' }, 'unknown_user_id'],
      ['desk', { login_hint: deviceless.email }, 'unknown_user_id'],
      ['desk', { login_hint, binding_message: 'two\nlines' }, 'invalid_binding_message'],
      ['desk', { login_hint, binding_message: 'x'.repeat(101) }, 'invalid_binding_message'],
      ['desk', { login_hint_token: 'a.b.c' }, 'invalid_request'],
      ['wiki', { login_hint }, 'invalid_request'],
    ]) {
      const reply = await (await server.app(client)).post(ENDPOINT, {
        scope: 'openid',
        ...parameters,
      });
      expect(reply.body.error, JSON.stringify(parameters)).to.equal(error);
      expect(
        JSON.parse(server.logs.findLast((line) => line.includes('was refused'))).error,
      ).to.equal(error);
    }
  });
});
