import { decodeJwt } from 'jose';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import type { Access } from '../domain/grant.ts';
import { CLAIMS_BY_SCOPE } from './claims.ts';
import { allowedScopes, metadataOf } from './clients.ts';

export function requestedAccess({ oidc }: KoaContextWithOIDC): Access {
  const allowed = allowedScopes(metadataOf(oidc.client));
  const scopes = [...oidc.requestParamOIDCScopes];

  // A claim that is asked for by name needs the same permission and consent as its scope.
  const named = Object.entries(CLAIMS_BY_SCOPE)
    .filter(([scope]) => allowed.includes(scope))
    .map(([scope, claims]) => ({
      scope,
      claims: claims.filter((c) => oidc.requestParamClaims.has(c)),
    }))
    .filter(({ claims }) => claims.length > 0);

  const resources = Object.entries(oidc.resourceServers ?? {}).map(
    ([audience, { scope }]) =>
      [audience, scope.split(' ').filter((one) => oidc.requestParamScopes.has(one))] as const,
  );
  // RFC 6749, section 3.3. The library would deny it too, but only after sign-in and consent.
  if (scopes.length === 0 && resources.every(([, granted]) => granted.length === 0)) {
    throw new errors.InvalidScope('scope holds nothing that can be granted; try openid', 'openid');
  }
  // A token with no scope still names its audience, and an API may take that as enough.
  const atApis = resources.flatMap(([audience, granted]) =>
    (granted.length > 0 ? granted : ['']).map((scope) => `${scope} ${audience}`),
  );
  return {
    scopes,
    claims: named.flatMap(({ claims }) => claims),
    resources: Object.fromEntries(resources),
    consentTo: [...new Set([...scopes, ...named.map(({ scope }) => scope), ...atApis])],
  };
}

/** Beside a request object, which has been verified by now, nothing else that was sent counts. */
function sentScope({ oidc, query }: KoaContextWithOIDC): unknown {
  const sent = oidc.body ?? query;
  const object = oidc.entities.PushedAuthorizationRequest?.request ?? sent.request;
  return object && typeof object === 'string' ? decodeJwt(object).scope : sent.scope;
}

/**
 * The library drops `offline_access` unless `prompt=consent` is sent too, which few apps know. Our
 * consent check covers it either way (OpenID Connect Core, section 11), so it is put back.
 */
export function restoreOfflineAccess(ctx: KoaContextWithOIDC): void {
  const { oidc } = ctx;
  const { params = {}, client } = oidc;
  const scope = sentScope(ctx);
  const asked = typeof scope === 'string' && scope.split(' ').includes('offline_access');
  const allowed =
    client?.grantTypeAllowed('refresh_token') &&
    allowedScopes(metadataOf(client)).includes('offline_access');
  if (asked && allowed) params.scope = [...oidc.requestParamScopes.add('offline_access')].join(' ');
}
