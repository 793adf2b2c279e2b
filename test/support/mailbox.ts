import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';

/** A real SMTP server on loopback. Set `refuseWith` to an SMTP code to make it turn mail away. */
export async function startSmtp() {
  const received = [];
  const state = { refuseWith: undefined };
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    onRcptTo(_address, _session, done) {
      done(state.refuseWith && Object.assign(new Error('No'), { responseCode: state.refuseWith }));
    },
    async onData(stream, session, done) {
      // A sender that is killed leaves half a message, which it will send again.
      const raw = await buffer(stream).catch(() => undefined);
      if (!raw) return;
      const { subject, text, html, messageId, from } = await PostalMime.parse(raw);
      const to = session.envelope.rcptTo[0].address;
      const link = /https?:\/\/\S+/.exec(text)?.[0];
      const code = /^\d{8}$/m.exec(text)?.[0];
      received.push({ to, from, subject, text, html, messageId, link, code, raw: raw.toString() });
      done();
    },
  });
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `smtp://127.0.0.1:${server.server.address().port}`,
    received,
    state,
    close: () => new Promise((resolve) => server.close(resolve)),
  };
}
