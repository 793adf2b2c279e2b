import { BACK_CHANNEL, ROUTES } from '../src/oidc/routes.ts';
import { MAX_URL_LENGTH } from './http/edge.ts';
import { readFormBody } from './http/forms.ts';
import { Rejection } from './http/rejection.ts';
import { redirect } from './http/respond.ts';
import type { Site, WebContext, WebRouter } from './site.ts';

/** The library's limit on a body. Checked here too, so that the error names the cause. */
const MAX_BODY_BYTES = 56 * 1024;

/** The only routes that reach the protocol library. Its other pages do not exist for callers. */
export function protocolRoutes(router: WebRouter, site: Site): void {
  async function handOver(ctx: WebContext) {
    if (ctx.request.length > MAX_BODY_BYTES) {
      ctx.status = 413;
      ctx.body = {
        error: 'invalid_request',
        error_description: `the body is larger than ${MAX_BODY_BYTES} bytes`,
      };
      return;
    }
    ctx.respond = false;
    await site.protocol.handle(ctx.req, ctx.res, ctx.state.visitor);
  }

  const { authorization, end_session, userinfo, jwks } = ROUTES;
  const discovery = [
    '/.well-known/openid-configuration',
    '/.well-known/oauth-authorization-server',
  ];
  router.get(
    [authorization, `${authorization}/:id`, end_session, userinfo, jwks, ...discovery],
    handOver,
  );
  router.post(BACK_CHANNEL, handOver);
  router.options([...BACK_CHANNEL, jwks, ...discovery], handOver);

  // A POST from an app's site carries no SameSite=Lax cookie. The GET that it turns into does.
  for (const path of [authorization, end_session]) {
    router.post(path, async (ctx) => {
      const target = `${path}?${await readFormBody(ctx, MAX_URL_LENGTH)}`;
      if (target.length > MAX_URL_LENGTH)
        throw new Rejection(413, 'form_too_large', { max: MAX_URL_LENGTH });
      redirect(site, ctx, target);
    });
  }
}
