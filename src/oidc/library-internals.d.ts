// The two unpublished modules of the pinned `oidc-provider` that `plain-context.ts` uses.

declare module 'oidc-provider/lib/helpers/als.js' {
  const currentContext: import('node:async_hooks').AsyncLocalStorage<object>;
  export default currentContext;
}

declare module 'oidc-provider/lib/helpers/router.js' {
  type Middleware = import('koa').Middleware;
  type Declare = (name: string, path: string, ...stack: Middleware[]) => unknown;
  export default class Router {
    get: Declare;
    post: Declare;
  }
}
