import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

export const WEBHOOK_SECRET = `whsec_${Buffer.alloc(32, 'tests').toString('base64')}`;

/** A webhook receiver on loopback. Set `answer` to change how it replies. */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    const body = await text(request);
    receiver.requests.push({ path: request.url, headers: request.headers, body });
    receiver.answer(response);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const receiver = {
    url: `http://127.0.0.1:${server.address().port}`,
    requests: [],
    answer: (response) => response.writeHead(204).end(),
    async close() {
      server.close();
      server.closeAllConnections();
    },
  };
  return receiver;
}
