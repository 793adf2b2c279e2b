import type Provider from 'oidc-provider';
import type { errors, KoaContextWithOIDC } from 'oidc-provider';
import { noteClientProblem } from '../ceremonies/client-problems.ts';
import type { Services } from '../ceremonies/services.ts';

/** Ordinary answers, which say nothing about how the app is set up. */
const EXPECTED = ['login_required', 'consent_required', 'access_denied', 'temporarily_unavailable'];

/** Gives the function that, after a request, keeps its error for the client's page in the console. */
export function watchRefusals(provider: Provider, services: Services) {
  const refusals = new WeakMap<object, errors.OIDCProviderError>();
  const remember = (ctx: object, error: errors.OIDCProviderError) => refusals.set(ctx, error);
  provider
    .on('authorization.error', remember)
    .on('grant.error', remember)
    .on('end_session.error', remember);
  provider.on('introspection.error', remember).on('revocation.error', remember);

  return async (ctx: KoaContextWithOIDC): Promise<void> => {
    const refusal = refusals.get(ctx);
    if (!refusal || !ctx.oidc.client || EXPECTED.includes(refusal.error)) return;
    const { client, route, params = ctx.query } = ctx.oidc;
    const uri = params.post_logout_redirect_uri ?? params.redirect_uri;
    await noteClientProblem(services, client.clientId, {
      endpoint: route,
      error: refusal.error,
      description: refusal.error_description,
      detail: refusal.error_detail,
      redirectUri: typeof uri === 'string' ? uri : undefined,
    });
  };
}
