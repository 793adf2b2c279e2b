import type { Middleware } from 'koa';
import { sourceResolver } from '../../src/defence/source.ts';
import type { Front, WebState } from '../site.ts';
import { readCookies } from './cookies.ts';
import { Rejection } from './rejection.ts';

export const MAX_URL_LENGTH = 8192;
const MAX_USER_AGENT_LENGTH = 512;

const METADATA = ['/.well-known/oauth-authorization-server', '/.well-known/ssf-configuration'];

const HEADERS = {
  // No `form-action`: Chromium applies it to the redirects that follow a form, and those lead to
  // the app and to wherever the app sends the person next.
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " +
    "connect-src 'self'; base-uri 'none'; frame-ancestors 'none'",
  'X-Frame-Options': 'DENY',
  'X-Content-Type-Options': 'nosniff',
  // Paths hold mailed tokens. `no-referrer` would hide them too, but also blanks `Origin` on forms.
  'Referrer-Policy': 'strict-origin',
  'Cache-Control': 'no-store',
};

/** Works out who is calling, then makes every request look as if it had been sent to the issuer. */
export function edge(front: Front): Middleware<WebState> {
  const { issuer, trusted_proxies } = front.services.settings;
  const { host, protocol } = new URL(issuer);
  const base = front.views.path('');
  const resolveSource = sourceResolver(trusted_proxies);

  return async (ctx, next) => {
    ctx.set(HEADERS);
    if (protocol === 'https:') ctx.set('Strict-Transport-Security', 'max-age=31536000');
    const sourceIp = resolveSource(ctx.socket.remoteAddress ?? '', ctx.get('x-forwarded-for'));
    Object.assign(ctx.req.headers, {
      host,
      'x-forwarded-host': host,
      'x-forwarded-proto': protocol.slice(0, -1),
      'x-forwarded-for': sourceIp,
    });
    // Only now: Koa decides whether cookies may be secure when they are first touched.
    const cookies = readCookies(front, ctx);
    const userAgent = ctx.get('user-agent').slice(0, MAX_USER_AGENT_LENGTH);
    ctx.state.visitor = { kind: 'visitor', sourceIp, userAgent, ...cookies };

    if (ctx.url.length > MAX_URL_LENGTH)
      throw new Rejection(414, 'url_too_long', { max: MAX_URL_LENGTH });
    // An absolute target would name a host of the caller's choosing.
    if (!/^\/(?![/\\])/.test(ctx.url)) throw new Rejection(400, 'bad_url');
    if (base && (ctx.path === base || ctx.path.startsWith(`${base}/`))) {
      ctx.path = ctx.path.slice(base.length) || '/';
    }
    // RFC 8414, section 3.1, and Shared Signals put the issuer's path after these.
    for (const path of METADATA) if (ctx.path === `${path}${base}`) ctx.path = path;
    await next();
  };
}
