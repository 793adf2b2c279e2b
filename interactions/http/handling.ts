import type { ServerResponse } from 'node:http';
import type { ParameterizedContext } from 'koa';
import type { WebState } from '../site.ts';

const contexts = new WeakMap<ServerResponse, ParameterizedContext<WebState>>();

export const noteHandling = (ctx: ParameterizedContext<WebState>) => contexts.set(ctx.res, ctx);

/** What may be logged of a request: the route's pattern, because its URL may hold a token. */
export function handlingOf(response: ServerResponse): { route: string; source?: string } {
  const ctx = contexts.get(response);
  const route: unknown = ctx?.routerPath;
  return {
    route: typeof route === 'string' ? route : 'none',
    source: ctx?.state.visitor?.sourceIp,
  };
}
