import { once } from 'node:events';
import { expect } from 'chai';
import { settingsFrom } from '../../config/load.ts';
import { MINUTE } from '../../src/domain/time.ts';
import { webhookSender } from '../../src/outbox/webhook.ts';
import { frozenClock } from '../support/clock.ts';
import { freePort, temporaryFolder } from '../support/services.ts';
import { failure } from './bench.ts';
import { WEBHOOK_SECRET as secret, startReceiver } from './receiver.ts';

describe('Sending a webhook', () => {
  const clock = frozenClock();
  const announcement = { type: 'account.created', timestamp: '', data: {} };
  let receiver;
  beforeEach(async () => {
    receiver = await startReceiver();
  });
  afterEach(() => receiver.close());

  function senderTo(url, timeout) {
    const send = webhookSender({ webhooks: [{ url, secret, events: [] }], clock }, timeout);
    return () => send({ url, announcement }, 'id');
  }

  it('follows no redirect', async () => {
    receiver.answer = (response) => response.writeHead(307, { location: '/elsewhere' }).end();
    const { name, message } = await failure(senderTo(receiver.url)());
    expect([name, message]).to.eql(['Error', 'webhooks[0] answered with status 307']);
    expect(receiver.requests.map(({ path }) => path)).to.eql(['/']);
  });

  it('hangs up on a reply that never ends', async () => {
    let closed;
    receiver.answer = (response) => {
      closed = once(response, 'close');
      response.writeHead(200).write('x'.repeat(100_000));
    };
    await senderTo(receiver.url, 10 * MINUTE)();
    await closed;
    expect(receiver.requests).to.have.length(1);
  });

  it('gives up on a silent receiver, and leaves it alone for a minute', async () => {
    receiver.answer = () => {};
    const send = senderTo(receiver.url, 50);
    expect((await failure(send())).message).to.include('gave no answer within');
    expect((await failure(send())).message).to.equal('webhooks[0] timed out just now');
    clock.advance(MINUTE);
    expect((await failure(send())).message).to.include('gave no answer within');
  });

  it('says why a receiver cannot be reached, without its URL', async () => {
    const { message } = await failure(senderTo(`http://127.0.0.1:${await freePort()}/token`)());
    expect(message).to.equal('webhooks[0] cannot be reached: ECONNREFUSED');
  });
});

describe('The audit settings', () => {
  const url = 'https://siem.example/hook';
  const load = (input) => settingsFrom(input, temporaryFolder()).settings;
  const topics = (events) => load({ webhooks: [{ url, secret, events }] }).webhooks[0].events;

  it('take a prefix up to a dot, however it is written', () => {
    for (const prefix of ['auth.login', 'auth.login.', 'auth.login.*']) {
      expect(topics([prefix]))
        .to.include('auth.login.failed')
        .and.not.include('auth.mfa.failed');
    }
    expect(topics(['auth.session.revoked'])).to.eql(['auth.session.revoked']);
    expect(topics(undefined)).to.include.members(['account.created', 'audit.checkpoint']);
  });

  for (const [fields, problem] of [
    [{ secret: 'x'.repeat(44) }, 'webhooks[0].secret: must be whsec_'],
    [{ secret: 'whsec_c2hvcnQ=' }, 'webhooks[0].secret: must be whsec_'],
    [{ url: 'file:///etc/passwd' }, 'webhooks[0].url: must be a URL'],
    [{ url: 'https://me:pw@siem.example' }, 'webhooks[0].url: must not have a user name'],
    [{ events: ['auth.log'] }, 'webhooks[0].events[0]: must be an event type'],
    [{ events: [] }, 'webhooks[0].events: must not be empty'],
  ]) {
    it(`refuse ${JSON.stringify(fields)}`, () => {
      expect(() => load({ webhooks: [{ url, secret, ...fields }] })).to.throw(problem);
    });
  }

  it('refuse one URL twice, and a retention of under a day', () => {
    const webhook = { url, secret };
    expect(() => load({ webhooks: [webhook, webhook] })).to.throw('must not name one url twice');
    expect(() => load({ audit: { retention: '365s' } })).to.throw('audit.retention: must be from');
  });
});
