import type { ServerResponse } from 'node:http';
import type { ParameterizedContext } from 'koa';
import type { WebState } from '../site.ts';

// Not a WeakMap: V8's quick collections keep its values alive, and with them the whole request.
const CONTEXT = Symbol('context');

type Handled = ServerResponse & { [CONTEXT]?: ParameterizedContext<WebState> };

export function noteHandling(ctx: ParameterizedContext<WebState>): void {
  const response: Handled = ctx.res;
  response[CONTEXT] = ctx;
}

/** What may be logged of a request: the route's pattern, because its URL may hold a token. */
export function handlingOf(response: Handled): { route: string; source?: string } {
  const ctx = response[CONTEXT];
  const route: unknown = ctx?.routerPath;
  return {
    route: typeof route === 'string' ? route : 'none',
    source: ctx?.state.visitor?.sourceIp,
  };
}
