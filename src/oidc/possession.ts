import { createHash } from 'node:crypto';
import type Provider from 'oidc-provider';
import { errors, type KoaContextWithOIDC, type TokenEndpointGrantContext } from 'oidc-provider';
import { validateDpop } from 'oidc-provider/lib/helpers/grants.js';
import { useOnce } from '../ceremonies/markers.ts';
import type { Services } from '../ceremonies/services.ts';
import { isDocumentId } from '../domain/client.ts';
import type { Binding } from '../domain/grant.ts';
import { HOUR, MINUTE, SECOND } from '../domain/time.ts';
import { chargeAnonymous } from './anonymous.ts';
import { isPublic, metadataOf } from './clients.ts';
import { currentContext, requestOf } from './request.ts';

// What a client proves with a key of its own: assertions, request objects and DPoP proofs.

type Claims = Record<string, unknown>;

/** An hour, and some room for the client's clock. */
const LONGEST_LIFE = HOUR + 5 * MINUTE;

const endsSoon = ({ clock }: Services, { exp }: Claims) =>
  typeof exp === 'number' && exp * SECOND <= clock.now() + LONGEST_LIFE;

/** Its replay marker is kept for as long as it is valid. */
export function checkAssertion(services: Services, claims: Claims): void {
  // RFC 9101, section 10.8. A request object has the same signer, and every browser sees it.
  if ('response_type' in claims || 'redirect_uri' in claims)
    throw new errors.InvalidClientAuth('a request object is not an assertion');
  if (!endsSoon(services, claims))
    throw new errors.InvalidClientAuth('the assertion must expire within an hour');
}

export function checkRequestObject(
  services: Services,
  { oidc }: KoaContextWithOIDC,
  claims: Claims,
): void {
  // CIBA Core, section 7.1.1. This hook takes the place of the library's check of it.
  const required = oidc.route === 'backchannel_authentication' ? ['iat', 'nbf', 'jti'] : [];
  const missing = required.find((name) => claims[name] === undefined);
  if (missing) throw new errors.InvalidRequestObject(`the request object needs ${missing}`);
  if (oidc.entities.PushedAuthorizationRequest || endsSoon(services, claims)) return;
  throw new errors.InvalidRequestObject('the request object needs an exp within an hour');
}

/** The library would read and then write, which lets every one of several parallel uses through. */
export function detectReplays(provider: Provider, services: Services): void {
  provider.ReplayDetection.unique = async (clientId, jti, exp = 0) => {
    const { route, client } = currentContext().oidc;
    // Anybody can publish a document with a key, and would then write records without end.
    const byAnybody =
      isDocumentId(clientId) || (route === 'pushed_authorization_request' && isPublic(client));
    if (byAnybody) await chargeAnonymous(services);
    const until = Math.ceil(exp * SECOND) + MINUTE;
    return useOnce(services, ['jti', clientId, JSON.stringify(jti)], until);
  };
}

/**
 * RFC 9449, section 5, and RFC 8705, section 4: a public client's refresh token is bound as its
 * first access token is. Any other client's is bound by its authentication.
 */
export async function refreshBinding(ctx: KoaContextWithOIDC): Promise<Binding | undefined> {
  const { provider, client } = ctx.oidc;
  if (!isPublic(client)) return undefined;
  const proof = await validateDpop(provider, ctx as TokenEndpointGrantContext);
  const certificate = metadataOf(client).tls_client_certificate_bound_access_tokens
    ? requestOf(ctx).certificate
    : undefined;
  return (
    (proof ?? certificate) && {
      jkt: proof?.thumbprint,
      'x5t#S256': certificate && createHash('sha256').update(certificate.raw).digest('base64url'),
    }
  );
}
