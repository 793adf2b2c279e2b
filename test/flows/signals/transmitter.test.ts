import { expect } from 'chai';
import { settingsFrom } from '../../../config/load.ts';
import { MINUTE } from '../../../src/domain/time.ts';
import { eventPusher } from '../../../src/outbox/event-push.ts';
import { Undeliverable } from '../../../src/outbox/outbox.ts';
import { startReceiver } from '../../audit/receiver.ts';
import { testClock } from '../../support/clock.ts';
import { sqlite, startServer } from '../../support/server.ts';
import { temporaryFolder } from '../../support/services.ts';

describe('The Shared Signals transmitter', () => {
  let receiver;
  let stream;
  beforeEach(async () => {
    receiver = await startReceiver();
    stream = { client_id: 'wiki', url: `${receiver.url}/events` };
  });
  afterEach(() => receiver.close());

  function refusedWith(status, body, headers = {}) {
    receiver.answer = (response) => response.writeHead(status, headers).end(body);
    return eventPusher(testClock())(stream, 'token').catch((error) => error);
  }

  it("describes itself before the issuer's path, and only when it has a stream", async () => {
    const issuer = 'https://id.example.com/auth';
    const server = await startServer(sqlite, { issuer, shared_signals: [stream] });
    const ask = () => server.browser().send('/.well-known/ssf-configuration/auth');
    try {
      expect(JSON.parse((await ask()).html)).to.eql({
        spec_version: '1_0',
        issuer,
        jwks_uri: `${issuer}/jwks`,
        delivery_methods_supported: ['urn:ietf:rfc:8935'],
      });
      await server.restart({ shared_signals: [] });
      expect((await ask()).status).to.equal(404);
    } finally {
      await server.stop();
    }
  });

  it('refuses two streams for one client, and a header that holds a line break', () => {
    const load = (shared_signals) => () => settingsFrom({ shared_signals }, temporaryFolder());
    expect(load([stream, stream])).to.throw('repeats shared_signals[0]');
    expect(load([{ ...stream, authorization_header: 'a\nb' }])).to.throw('printable ASCII');
  });

  it('gives up on an event that is called malformed, but not over a key', async () => {
    expect(await refusedWith(400, '{"err":"invalid_request"}')).to.be.instanceOf(Undeliverable);
    const failure = await refusedWith(400, '{"err":"invalid_key"}');
    expect(failure).not.to.be.instanceOf(Undeliverable);
    expect(failure.message).to.equal('The signal receiver of wiki answered 400 (invalid_key)');
  });

  it('reads no error code from a reply that is too long, or is not one', async () => {
    const long = JSON.stringify({ err: 'invalid_request', description: 'x'.repeat(5000) });
    for (const body of [long, '<html>', 'null', '{"err":"two\\nlines"}']) {
      expect((await refusedWith(400, body)).message).to.contain('400 (no error code)');
    }
  });

  it('follows no redirect', async () => {
    const failure = await refusedWith(307, '', { location: `${receiver.url}/elsewhere` });
    expect(failure.message).to.contain('answered 307');
    expect(receiver.requests.map(({ path }) => path)).to.eql(['/events']);
  });

  it('leaves a silent receiver alone for a minute', async () => {
    const clock = testClock();
    const push = eventPusher(clock, 20);
    const attempt = () => push(stream, 'token').catch(({ message }) => message);
    receiver.answer = () => {};
    expect(await attempt()).to.contain('gave no answer: TimeoutError');
    expect(await attempt()).to.contain('is resting');
    clock.advance(MINUTE);
    expect(await attempt()).to.contain('gave no answer: TimeoutError');
  });
});
