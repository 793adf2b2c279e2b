import type { Middleware } from 'koa';
import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import currentContext from 'oidc-provider/lib/helpers/als.js';
import Router from 'oidc-provider/lib/helpers/router.js';

/** Does what the library's `ensureOIDC` does, with a value in place of its getter. */
const openContext: Middleware = (ctx, next) => {
  const { OIDCContext } = ctx.app as unknown as Provider;
  Object.defineProperty(ctx, 'oidc', { value: new OIDCContext(ctx as KoaContextWithOIDC) });
  return currentContext.run(ctx, next);
};

/**
 * The library gives each request a new getter for `ctx.oidc`. V8 puts getters straight into its old
 * generation, from where this one keeps the whole request alive until a full collection: a tenth of
 * the server's CPU. So the provider that `build` makes begins its routes with `openContext`.
 */
export function withPlainContexts(build: () => Provider): Provider {
  const { get, post } = Router.prototype;
  const amended = (declare: typeof get): typeof get =>
    function (this: Router, name, path, ...stack) {
      const steps = stack.map((step) => (step.name === 'ensureOIDC' ? openContext : step));
      return declare.call(this, name, path, ...steps);
    };
  Object.assign(Router.prototype, { get: amended(get), post: amended(post) });
  try {
    return build();
  } finally {
    Object.assign(Router.prototype, { get, post });
  }
}
