import { once } from 'node:events';
import { createServer, type RequestListener, ServerResponse } from 'node:http';
import { Server } from 'node:net';
import { OperatorError } from '../domain/faults.ts';
import { type Duration, SECOND } from '../domain/time.ts';

const DRAIN = 10 * SECOND;

/** Resolves, once it is listening, to a function that lets requests in flight finish and stops. */
export async function listen(
  { host, port, shutdown_delay = 0 }: { host: string; port: number; shutdown_delay?: Duration },
  listener: RequestListener,
  variable = 'GATEHOUSE_PORT',
) {
  // The keep-alive outlasts the minute for which common proxies hold an idle connection.
  const timeouts = {
    headersTimeout: 20 * SECOND,
    requestTimeout: 30 * SECOND,
    keepAliveTimeout: 65 * SECOND,
  };
  /** Once the port has closed, each answer is the last on its connection, and says so. */
  class Answer extends ServerResponse {
    override writeHead(status: number, ...rest: unknown[]) {
      if (!server.listening) this.setHeader('Connection', 'close');
      return super.writeHead(status, ...(rest as []));
    }
  }
  const server = createServer({ ...timeouts, ServerResponse: Answer }, listener);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause =
      code === 'EADDRINUSE' ? `the port is in use; set ${variable} to another` : message;
    throw new OperatorError(`Cannot listen on ${host}:${port}: ${cause}.`);
  }

  return async () => {
    // A proxy can send a refused request elsewhere, but not a POST that it was hung up on (RFC 9112,
    // section 9.3.1). So a kept connection gets time for a last answer, which `server.close` denies.
    const closed = once(Server.prototype.close.call(server), 'close');
    const patience = performance.now() + Math.min(shutdown_delay, DRAIN / 2);
    const idle = setInterval(
      () => performance.now() >= patience && server.closeIdleConnections(),
      10,
    );
    const deadline = setTimeout(() => server.closeAllConnections(), DRAIN);
    await closed;
    clearInterval(idle);
    clearTimeout(deadline);
    // It stops the timer that watches for slow requests.
    server.close();
  };
}
