import type { RequestListener } from 'node:http';
import { handlingOf } from '../../interactions/http/handling.ts';
import type { Services } from '../ceremonies/services.ts';
import { randomId } from '../crypto/random.ts';
import { inLogScope } from './log.ts';
import type { Metrics } from './metrics.ts';

const ROUTINE = ['/healthz', '/readyz', '/assets/:name'];

/** As nginx logs a caller who hung up before the answer. */
const HUNG_UP = 499;

/** Gives each request an id, a line in the log and a place in the metrics. */
export function observeRequests(
  listener: RequestListener,
  { log, settings }: Services,
  metrics?: Metrics,
): RequestListener {
  return (request, response) => {
    const began = performance.now();
    // Never the caller's own id, which could be anything, or somebody else's.
    const scope = { request_id: randomId() };
    response.setHeader('X-Request-Id', scope.request_id);

    response.once('close', () => {
      const { route, source } = handlingOf(response);
      const { method = '' } = request;
      const status = response.headersSent ? response.statusCode : HUNG_UP;
      const elapsed = performance.now() - began;
      metrics?.requestEnded({ route, method, status }, elapsed);
      const line = { method, route, status, ms: Math.round(elapsed), source };
      const level = settings.trial || ROUTINE.includes(route) ? 'debug' : 'info';
      inLogScope(scope, () => log[level](line, 'Request'));
    });
    inLogScope(scope, () => listener(request, response));
  };
}
