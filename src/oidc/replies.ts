import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { inSeconds } from '../domain/time.ts';
import { ownMetadata } from './discovery.ts';
import { answerEndSession } from './end-session.ts';
import { faultReply } from './faults.ts';
import type { Pages } from './pages.ts';
import { watchRefusals } from './refusals.ts';
import { BACK_CHANNEL } from './routes.ts';

/** Amends the library's replies, where it has no hook for what we need. */
export function amendReplies(provider: Provider, services: Services, pages: Pages): void {
  const noteRefusal = watchRefusals(provider, services);
  const faults = new WeakMap<object, Error>();
  provider.on('server_error', (ctx, fault) => faults.set(ctx, fault));
  // Koa would print a broken connection to stderr. The server's own listener has logged it.
  provider.silent = true;

  provider.use(async (context, next) => {
    const ctx = context as KoaContextWithOIDC;
    // RFC 6749, section 5.2. Some HTTP clients prefer HTML by default, and would be sent a page.
    if (BACK_CHANNEL.some((path) => ctx.path.startsWith(path))) {
      ctx.req.headers.accept = 'application/json';
    }
    let fault: unknown;
    try {
      await next();
      fault = faults.get(ctx);
      if (!fault) await Promise.all([amend(services, pages, ctx), noteRefusal(ctx)]);
    } catch (thrown) {
      fault = thrown;
    }
    if (!fault) return;

    const { status, headers, error } = faultReply(services, fault, ctx.oidc?.route);
    // The library may have begun to redirect to the app.
    ctx.remove('Location');
    ctx.status = status;
    ctx.set(headers);
    if (ctx.accepts('json', 'html') === 'html') pages.error(ctx, { error, expired: false });
    else ctx.body = { error };
  });
}

async function amend(services: Services, pages: Pages, ctx: KoaContextWithOIDC): Promise<void> {
  if (!ctx.oidc) return;
  const { route, session, entities } = ctx.oidc;
  if (route === 'end_session' && session?.state) await answerEndSession(pages, ctx);
  if (route === 'jwks') ctx.set('Cache-Control', 'public, max-age=300');
  if (route === 'discovery' && ctx.status === 200)
    Object.assign(ctx.body as object, ownMetadata(services, pages));
  if (route === 'device_authorization' && ctx.status === 200) {
    // A second more than is enforced, so that a punctual device is never told to slow down.
    const interval = inSeconds(services.settings.limits.polls_by_request.first_wait) + 1;
    Object.assign(ctx.body as object, { interval });
  }
  if (route === 'introspection' && entities.RefreshToken) {
    const { acr, amr, authTime } = entities.RefreshToken;
    const reply = ctx.body as { active?: boolean };
    if (reply.active) Object.assign(reply, { acr, amr, auth_time: authTime });
  }
}
