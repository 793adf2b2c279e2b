import type { KoaContextWithOIDC, ClientMetadata as LibraryMetadata } from 'oidc-provider';
import { type Client, type ClientMetadata, SCOPES } from '../domain/client.ts';

const OWN = 'gatehouse';

/** Our record rides along on the library's client, so that no hook has to read it again. */
export const extraClientMetadata = { properties: [OWN] };

export function recordOf(client: KoaContextWithOIDC['oidc']['client']): Client {
  if (!client) throw new Error('The client is not known yet');
  return client[OWN] as Client;
}

export const metadataOf = (client: KoaContextWithOIDC['oidc']['client']) =>
  recordOf(client).metadata;

export const allowedScopes = ({ scope }: ClientMetadata): readonly string[] =>
  scope?.split(' ') ?? SCOPES;

export function toLibraryMetadata(
  client: Pick<Client, 'metadata' | 'secretHash'>,
): LibraryMetadata {
  const { metadata, secretHash } = client;
  const allowed = allowedScopes(metadata);
  return {
    client_id: metadata.client_id,
    client_name: metadata.client_name,
    client_secret: secretHash,
    application_type: metadata.application_type,
    redirect_uris: metadata.redirect_uris,
    post_logout_redirect_uris: metadata.post_logout_redirect_uris,
    grant_types: metadata.grant_types,
    response_types: metadata.grant_types.includes('authorization_code') ? ['code'] : [],
    token_endpoint_auth_method: metadata.token_endpoint_auth_method,
    id_token_signed_response_alg: metadata.id_token_signed_response_alg,
    default_max_age: metadata.default_max_age,
    // The library knows only the OpenID scopes. The others are checked in apis.ts.
    scope: SCOPES.filter((scope) => scope === 'openid' || allowed.includes(scope)).join(' '),
    [OWN]: client,
  };
}
