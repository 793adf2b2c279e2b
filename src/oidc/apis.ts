import { type Configuration, errors } from 'oidc-provider';
import type { Settings } from '../../config/schema.ts';
import { SCOPES } from '../domain/client.ts';
import { allowedScopes, metadataOf } from './clients.ts';

type ResourceIndicators = NonNullable<Configuration['features']>['resourceIndicators'];

/** RFC 8707 and RFC 9068: a token for an API is a JWT that only that API accepts. */
export const resourceIndicators = ({ apis }: Settings): ResourceIndicators => ({
  enabled: true,
  useGrantedResource: () => true,

  getResourceServerInfo(_, audience, client) {
    const api = apis.find((candidate) => candidate.audience === audience);
    if (!api?.clients.includes(client.clientId)) {
      throw new errors.InvalidTarget('resource is not an API that this client may call');
    }
    const { scope } = metadataOf(client);
    const scopes = api.scopes.filter((name) => !scope || scope.split(' ').includes(name));
    return {
      audience,
      scope: scopes.join(' '),
      accessTokenFormat: 'jwt',
      jwt: { sign: { alg: 'RS256' } },
    };
  },

  // Runs when a request names no API. Left alone, the library would put any scope that a service
  // asks for into its token.
  defaultResource(ctx, client, oneOf) {
    if (ctx.oidc.params?.grant_type !== 'client_credentials') return oneOf;
    const allowed = allowedScopes(metadataOf(client));
    const refused = [...ctx.oidc.requestParamScopes].find(
      (scope) => !allowed.includes(scope) || SCOPES.some((personal) => personal === scope),
    );
    if (refused === undefined) return undefined;
    throw new errors.InvalidScope(
      "scope is not registered for this service; an API's scopes need the resource parameter",
      refused,
    );
  },
});
