import type { Adapter, KoaContextWithOIDC } from 'oidc-provider';
import { revokeGrant } from '../../ceremonies/grants.ts';
import type { Services } from '../../ceremonies/services.ts';
import { requestedAccess } from '../access.ts';
import { currentContext, requestOf, standingOf } from '../request.ts';

/**
 * What the code will cover if the interaction policy lets the request through. It is never saved:
 * the code adapter opens the real grant.
 */
export function grantForRequest(ctx: KoaContextWithOIDC) {
  const { provider, account, client } = ctx.oidc;
  const { scopes, claims, resources } = requestedAccess(ctx);
  const grant = new provider.Grant({ accountId: account?.accountId, clientId: client?.clientId });
  grant.addOIDCScope(scopes.join(' '));
  grant.addOIDCClaims(claims);
  for (const [audience, granted] of Object.entries(resources)) {
    grant.addResourceScope(audience, granted.join(' '));
  }
  return grant;
}

function revocationReason({ oidc }: KoaContextWithOIDC) {
  if (oidc.route === 'revocation') return 'revoked_by_client';
  return oidc.params?.grant_type === 'refresh_token' ? 'refresh_token_replayed' : 'code_replayed';
}

export const grantAdapter = (services: Services): Partial<Adapter> => ({
  async find(id) {
    const grant = (await standingOf(services, id))?.grant;
    return (
      grant && {
        jti: id,
        accountId: grant.subject,
        clientId: grant.clientId,
        openid: { scope: grant.scopes.join(' '), claims: grant.claims },
        resources: Object.fromEntries(
          grant.resources.map((api) => [api.audience, api.scopes.join(' ')]),
        ),
      }
    );
  },

  async destroy(id) {
    await revokeGrant(services, requestOf().visitor, id, revocationReason(currentContext()));
  },
});
