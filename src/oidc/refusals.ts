import type Provider from 'oidc-provider';
import type { errors, KoaContextWithOIDC } from 'oidc-provider';
import { noteClientProblem } from '../ceremonies/client-problems.ts';
import type { Services } from '../ceremonies/services.ts';

/** Ordinary answers, which say nothing about how the app is set up. */
const EXPECTED = [
  'authorization_pending',
  'expired_token',
  'login_required',
  'consent_required',
  'access_denied',
  'temporarily_unavailable',
];

/**
 * An app hears only "grant request is invalid". This gives the function that, after a request, puts
 * the precise cause in the log and on the client's page in the console.
 */
export function watchRefusals(provider: Provider, services: Services) {
  const refusals = new WeakMap<object, errors.OIDCProviderError>();
  const remember = (ctx: object, error: errors.OIDCProviderError) => refusals.set(ctx, error);
  provider
    .on('authorization.error', remember)
    .on('grant.error', remember)
    .on('pushed_authorization_request.error', remember)
    .on('device_authorization.error', remember)
    .on('backchannel_authentication.error', remember)
    .on('end_session.error', remember)
    .on('introspection.error', remember)
    .on('revocation.error', remember)
    .on('userinfo.error', remember);

  return async (ctx: KoaContextWithOIDC): Promise<void> => {
    const refusal = refusals.get(ctx);
    if (!refusal) return;
    const { client, route, params = ctx.query } = ctx.oidc;
    const { error, error_description: description } = refusal;
    // The library's own words are safe to keep. A parser's may quote what it was given.
    const parserFailed = refusal.cause instanceof Error && error !== 'invalid_grant';
    const detail = parserFailed ? undefined : refusal.error_detail;
    services.log.debug(
      { route, clientId: client?.clientId, error, reason: detail ?? description },
      'A protocol request was refused',
    );

    // A chunked body has no length by which it could have been refused earlier.
    if (refusal.error_detail === 'request entity too large') {
      ctx.status = 413;
      ctx.body = { error, error_description: 'the body is too large' };
    }

    if (!client || EXPECTED.includes(error)) return;
    const uri = params.post_logout_redirect_uri ?? params.redirect_uri;
    await noteClientProblem(services, client.clientId, {
      endpoint: route,
      error,
      description,
      detail,
      redirectUri: typeof uri === 'string' ? uri : undefined,
    });
  };
}
