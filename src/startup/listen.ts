import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { OperatorError } from '../domain/faults.ts';
import { SECOND } from '../domain/time.ts';

const DRAIN = 10 * SECOND;

/** Resolves, once it is listening, to a function that lets requests in flight finish and stops. */
export async function listen(
  { host, port }: { host: string; port: number },
  listener: RequestListener,
  variable = 'GATEHOUSE_PORT',
) {
  // The keep-alive outlasts the minute for which common proxies hold an idle connection.
  const timeouts = {
    headersTimeout: 20 * SECOND,
    requestTimeout: 30 * SECOND,
    keepAliveTimeout: 65 * SECOND,
  };
  const server = createServer(timeouts, listener);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause =
      code === 'EADDRINUSE' ? `the port is in use; set ${variable} to another` : message;
    throw new OperatorError(`Cannot listen on ${host}:${port}: ${cause}.`);
  }

  return async () => {
    const closed = once(server.close(), 'close');
    const idle = setInterval(() => server.closeIdleConnections(), 50);
    const deadline = setTimeout(() => server.closeAllConnections(), DRAIN);
    await closed;
    clearInterval(idle);
    clearTimeout(deadline);
  };
}
