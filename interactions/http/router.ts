import { Router } from '@koa/router';
import type { WebRouter, WebState } from '../site.ts';

type Route = WebRouter['stack'][number];

const firstSegment = (path: string) => path.split('/', 2)[1] ?? '';

/**
 * The library tries every route on every request. This router tries only those that begin as the
 * path does, so each must begin with a fixed segment.
 */
export function routerWith(declareRoutes: (router: WebRouter) => void): WebRouter {
  const router = new Router<WebState>({ sensitive: true });
  declareRoutes(router);

  const index = new Map<string, Route[]>();
  for (const route of router.stack) {
    const first = typeof route.path === 'string' ? firstSegment(route.path) : '*';
    if (route.methods.length === 0 || !/^[\w.-]*$/.test(first))
      throw new Error(`The route ${route.path} needs a method and a fixed first segment`);
    index.set(first, [...(index.get(first) ?? []), route]);
  }

  router.match = (path, method) => {
    const found = index.get(firstSegment(path))?.filter((route) => route.match(path)) ?? [];
    const chosen = found.filter((route) => route.methods.includes(method));
    return { path: found, pathAndMethod: chosen, route: chosen.length > 0 };
  };
  return router;
}
