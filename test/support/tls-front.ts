import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { testAuthority } from './authenticator-authority.ts';

/**
 * Ends TLS on loopback for a server on `port`, as a reverse proxy would. Chromium knows the name in
 * `origin`, and must be told to accept the certificate.
 */
export async function startTlsFront(port: number) {
  const { key, path, remove } = await testAuthority();
  await remove();
  const identity = {
    key: key.export({ type: 'pkcs8', format: 'pem' }),
    cert: new X509Certificate(path[0]).toString(),
  };
  const front = createServer(identity, (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const onward = request({ host: '127.0.0.1', port, method, path: url, headers }, (reply) => {
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    });
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');

  return {
    origin: `https://id.example.test:${front.address().port}`,
    async stop() {
      front.close().closeAllConnections();
      await once(front, 'close');
    },
  };
}
