import { type Configuration, errors, type KoaContextWithOIDC } from 'oidc-provider';
import type { Settings } from '../../config/schema.ts';
import { SCOPES, WORKLOAD_GRANT } from '../domain/client.ts';
import { metadataOf, recordOf } from './clients.ts';

type ResourceIndicators = NonNullable<Configuration['features']>['resourceIndicators'];

const isService = ({ oidc }: KoaContextWithOIDC) =>
  oidc.params?.grant_type === 'client_credentials' || oidc.params?.grant_type === WORKLOAD_GRANT;

/** The library drops a scope that it cannot give, and a service has no page on which to notice. */
function refuseOtherScopes({ oidc }: KoaContextWithOIDC, allowed: string[], description: string) {
  const refused = [...oidc.requestParamScopes].find((scope) => !allowed.includes(scope));
  if (refused !== undefined) throw new errors.InvalidScope(description, refused);
}

/** RFC 8707 and RFC 9068: a token for an API is a JWT that only that API accepts. */
export const resourceIndicators = ({ apis, issuer }: Settings): ResourceIndicators => ({
  enabled: true,
  useGrantedResource: () => true,

  // Without a resource the library keeps only OpenID scopes, so a service's own belong to the issuer.
  defaultResource: (ctx, _, oneOf) => (isService(ctx) && ctx.oidc.params?.scope ? issuer : oneOf),

  getResourceServerInfo(ctx, audience, client) {
    const registered = metadataOf(client).scope?.split(' ');
    const api = apis.find((candidate) => candidate.audience === audience);

    if (!api && audience === issuer && isService(ctx)) {
      const own = (registered ?? []).filter((name) => !SCOPES.some((openId) => openId === name));
      refuseOtherScopes(
        ctx,
        own,
        "scope is not registered for this service; an API's scopes need the resource parameter",
      );
      return { scope: own.join(' '), accessTokenFormat: 'opaque' };
    }

    const welcome = api?.self_registered_clients && recordOf(client).source === 'self';
    if (!api || !(welcome || api.clients.includes(client.clientId))) {
      throw new errors.InvalidTarget('resource is not an API that this client may call');
    }
    const scopes = api.scopes.filter((name) => registered?.includes(name) ?? true);
    if (isService(ctx)) refuseOtherScopes(ctx, scopes, 'scope is not allowed at this resource');
    return {
      audience,
      scope: scopes.join(' '),
      accessTokenFormat: 'jwt',
      jwt: { sign: { alg: 'RS256' } },
    };
  },
});
