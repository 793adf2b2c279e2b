import { expect } from 'chai';
import { importJWK, jwtVerify } from 'jose';
import { MINUTE } from '../../../src/domain/time.ts';
import { startReceiver } from '../../audit/receiver.ts';
import { addApprover, approvingDevice, matchingNumberOn } from '../../support/approver.ts';
import { answer, credentialsOf, newPerson, visit } from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';
import { NEW_PASSWORD, openRecovery } from '../recovery/steps.ts';
import { postStep } from './steps.ts';

onEachBackend('Device approval', (backend) => {
  let server;
  let app;
  let push;
  before(async () => {
    push = await startReceiver();
    server = await startServer(backend, { approvals: { push_services: [push.url] } });
    app = await server.app();
  });
  after(() => Promise.all([server.stop(), push.close()]));

  async function equipped(endpoint = undefined) {
    const person = await newPerson(server);
    return { person, device: await addApprover(person, endpoint) };
  }

  /** Types the password in a new browser, and asks for approval. */
  async function ask(person) {
    const { page, finish } = await app.start(server.browser());
    const waiting = await (await answer(person, page)).press('Ask my device');
    return { waiting, finish, number: waiting.error ? undefined : matchingNumberOn(waiting) };
  }

  async function pushesTo(path) {
    await server.jobs.outbox.run();
    return push.requests.filter((request) => request.path === path);
  }

  const failure = async (action) => (await recording(server, action)).reasons('auth.mfa.failed');

  it('earns aal2 once the number from the sign-in page is typed on the device', async () => {
    const { person, device } = await equipped();
    expect(person.recoveryCodes).to.have.length(10);
    const { waiting, finish, number } = await ask(person);
    expect((await waiting.submit()).error).to.equal('Your device has not answered yet.');

    const question = await device.look();
    expect(question.text).to.include('wiki').and.include('Firefox on Linux');
    expect(question.text).to.include('127.0.0.1');
    expect(question.dom.querySelector('[data-number]').getAttribute('value')).to.equal(undefined);
    expect((await device.send(question, 'approve', { number })).title).to.equal('Approved');

    const { acr, amr } = (await finish(await waiting.submit())).claims();
    expect({ acr, amr }).to.eql({ acr: 'aal2', amr: ['pwd', 'swk', 'mfa'] });
  });

  it('allows one try at the number', async () => {
    const { person, device } = await equipped();
    const { waiting, number } = await ask(person);
    const question = await device.look();
    const reasons = await failure(async () => {
      await device.send(question, 'approve', { number: number === '10' ? '11' : '10' });
      await device.send(question, 'approve', { number });
    });
    expect(reasons).to.eql(['wrong_number', 'approval_expired_or_answered']);
    expect((await waiting.submit()).error).to.match(/^That request has run out/);
  });

  it('serves only the sign-in that asked, and only one of twenty parallel tries', async () => {
    const { person, device } = await equipped();
    const mine = await ask(person);
    await device.approve(mine.number);
    const other = await ask(person);
    expect((await other.waiting.submit()).error).to.equal('Your device has not answered yet.');
    const { ofType } = await recording(server, () =>
      Promise.all(Array.from({ length: 20 }, () => mine.waiting.submit())),
    );
    expect(ofType('auth.session.created')).to.have.length(1);
  });

  it('lets a request expire', async () => {
    const { person, device } = await equipped();
    const { number } = await ask(person);
    const question = await device.look();
    server.clock.advance(2 * MINUTE);
    expect(await failure(() => device.send(question, 'approve', { number }))).to.eql([
      'approval_expired_or_answered',
    ]);
    expect((await device.look()).title).to.equal('Nothing is waiting');
  });

  it("refuses another key, another account's device, and a statement made for something else", async () => {
    const [{ person, device }, stranger] = [await equipped(), await equipped()];
    const { number } = await ask(person);
    const question = await device.look();
    const unenrolled = await approvingDevice(person);
    expect((await unenrolled.look()).title).to.equal('This browser does not approve sign-ins');

    const reasons = await failure(async () => {
      await unenrolled.send(question, 'approve', { number });
      await stranger.device.send(question, 'approve', { number, sub: person.id });
      await stranger.device.send(question, 'approve', { number });
      await device.send(question, 'approve', { number, aud: 'https://other.example' });
      await device.send(question, 'approve', { number, act: 'list' });
      await question.submit({ statement: 'a.b.c' });
    });
    expect(reasons).to.eql([
      'approver_unknown',
      'approver_unknown',
      'approval_expired_or_answered',
      'statement_for_another_site',
      'statement_for_another_act',
      'statement_invalid',
    ]);
  });

  it('shows nothing to a statement that has gone stale', async () => {
    const { person, device } = await equipped();
    const page = await device.browser.open('/approve');
    server.clock.advance(10 * MINUTE);
    await ask(person);
    expect((await device.send(page, 'list')).title).to.match(/does not approve/);
  });

  it('blocks the password, ends every session and tells the owner on "not me"', async () => {
    const { person, device } = await equipped();
    const { waiting } = await ask(person);
    expect((await device.disown()).text).to.include('Somebody knows your password');
    expect((await credentialsOf(person, 'password'))[0].state).to.equal('COMPROMISED');
    expect((await waiting.submit()).title).to.equal('Sign in');
    expect((await person.browser.open('/account')).title).to.equal('Sign in');
    expect((await server.mailTo(person.email)).at(-1).subject).to.include('was not yours');
  });

  it('hears "not me" after the request has been replaced, and has run out', async () => {
    const { person, device } = await equipped();
    const { page } = await app.start(server.browser());
    const asking = await answer(person, page);
    await asking.press('Ask my device');
    const question = await device.look();
    await asking.press('Ask my device');
    server.clock.advance(5 * MINUTE);
    expect((await device.send(question, 'disown')).text).to.include('Somebody knows your password');
    expect(await failure(() => device.send(question, 'disown'))).to.eql([
      'approval_expired_or_answered',
    ]);
  });

  it('stands between the mailbox and a new password, in the one reset that asked', async () => {
    const { person, device } = await equipped();
    const [mine, other] = [server.browser(), server.browser()];
    const waiting = await (await openRecovery(person, 'reset', mine)).press('Ask my device');
    const bystander = await openRecovery(person, 'reset', other);
    await postStep(mine, waiting, 'reset', { password: NEW_PASSWORD });
    expect((await device.look()).text).to.include('will choose a new password');
    await device.approve(matchingNumberOn(waiting));
    expect((await postStep(other, bystander, 'approval')).error).to.match(/^That request has run/);
    await postStep(other, bystander, 'reset', { password: NEW_PASSWORD });
    expect(await credentialsOf(person, 'password')).to.have.length(1);

    await (await waiting.submit()).submit({ password: NEW_PASSWORD });
    expect(await mine.sessionCookie()).to.equal(undefined);
    expect((await ask({ ...person, password: NEW_PASSWORD })).number).to.match(/^\d\d$/);
  });

  it('kills the mailed link, and spares the password, on "not me" to a reset', async () => {
    const { person, device } = await equipped();
    const waiting = await (await openRecovery(person, 'reset')).press('Ask my device');
    const { text } = await device.disown();
    expect(text).to.include('Start the check-up').and.not.include('Somebody knows your password');
    expect((await credentialsOf(person, 'password'))[0].state).to.equal('ACTIVE');
    expect((await waiting.submit()).title).to.match(/link/);
  });

  it('makes three prompts of a flood, and still serves a device that the account knows', async () => {
    const { person, device } = await equipped(`${push.url}/flood`);
    const asked = await Promise.all(Array.from({ length: 8 }, () => ask(person)));
    expect(asked.filter(({ waiting }) => waiting.status === 429)).to.have.length(5);
    expect((await device.look()).dom.querySelectorAll('[data-act=approve]')).to.have.length(3);
    expect(await pushesTo('/flood')).to.have.length(3);

    server.clock.advance(2 * MINUTE);
    const { page, finish } = await app.start(person.browser, { prompt: 'login' });
    const waiting = await (await answer(person, page)).press('Ask my device');
    await device.approve(matchingNumberOn(waiting));
    expect((await finish(await waiting.submit())).claims().acr).to.equal('aal2');
  });

  it('wakes the device with an empty push that VAPID signs', async () => {
    const { person } = await equipped(`${push.url}/wake`);
    const form = (await visit(person, '/account/approver')).dom.querySelector('[data-push-key]');
    await ask(person);
    const [{ headers, body }] = await pushesTo('/wake');
    const [, token, key] = /^vapid t=(.+), k=(.+)$/.exec(headers.authorization);
    expect([body, headers.ttl, key]).to.eql(['', '120', form.getAttribute('data-push-key')]);
    const [x, y] = [1, 33].map((at) =>
      Buffer.from(key, 'base64url')
        .subarray(at, at + 32)
        .toString('base64url'),
    );
    const publicKey = await importJWK({ kty: 'EC', crv: 'P-256', x, y }, 'ES256');
    await jwtVerify(token, publicKey, { audience: push.url, subject: server.issuer });
  });

  it('calls no endpoint outside the listed push services', async () => {
    const unlisted = await startReceiver();
    const { person, device } = await equipped(`${unlisted.url}/inside`);
    await ask(person);
    await server.jobs.outbox.run();
    await unlisted.close();
    expect(unlisted.requests).to.eql([]);
    expect((await device.look()).title).to.equal('Is this you?');
  });

  it('counts for nothing once the device has been removed, even after its yes', async () => {
    const { person, device } = await equipped();
    await addApprover(person);
    const { waiting, number } = await ask(person);
    await device.approve(number);
    const [{ id }] = await credentialsOf(person, 'approver');
    await (await visit(person, `/account/credentials/${id}/revoke`)).submit();
    expect((await waiting.submit()).error).to.match(/^That request has run out/);
    expect((await device.look()).title).to.match(/does not approve/);
  });
});
