import type { Registered } from '../src/ceremonies/registration.ts';
import type { Refusal } from '../src/domain/outcome.ts';
import { inSeconds, SECOND } from '../src/domain/time.ts';
import { ROUTES } from '../src/oidc/routes.ts';
import type { Site, WebContext, WebRouter } from './site.ts';

/** RFC 7591, section 3.2.1. */
const describe = ({ client, secret }: Registered) => ({
  ...client.metadata,
  response_types: ['code'],
  client_id_issued_at: inSeconds(client.createdAt),
  ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
});

/** Section 3.2.2, and RFC 6750 for the token. */
function answerRefusal(ctx: WebContext, { code, reason, details, retryAfter = 0 }: Refusal) {
  const answer = (status: number, error: string, error_description: string) =>
    Object.assign(ctx, { status, body: { error, error_description } });
  if (code === 'throttled') {
    ctx.set('Retry-After', String(Math.ceil(retryAfter / SECOND)));
    return answer(429, 'temporarily_unavailable', 'too many registrations from this address');
  }
  if (code === 'sign_in_required') {
    ctx.set('WWW-Authenticate', 'Bearer error="invalid_token"');
    return answer(401, 'invalid_token', 'send the initial access token as a bearer token');
  }
  const problem = String(details?.problem);
  const error = problem.startsWith('redirect_uris')
    ? 'invalid_redirect_uri'
    : 'invalid_client_metadata';
  return answer(reason === 'too_large' ? 413 : 400, error, problem);
}

export function registrationRoutes(router: WebRouter, { services, protocol }: Site): void {
  if (!services.settings.registration.initial_access_token) return;
  router.post(ROUTES.registration, async (ctx) => {
    const token = /^Bearer +(\S+)$/i.exec(ctx.get('authorization'))?.[1] ?? '';
    const outcome = await protocol.register(ctx.req, ctx.state.visitor, token);
    ctx.req.resume();
    if (outcome.ok) Object.assign(ctx, { status: 201, body: describe(outcome.value) });
    else answerRefusal(ctx, outcome);
  });
}
