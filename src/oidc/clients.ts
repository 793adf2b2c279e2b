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

export const isPublic = (client: KoaContextWithOIDC['oidc']['client']) =>
  metadataOf(client).token_endpoint_auth_method === 'none';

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
    backchannel_token_delivery_mode: 'poll',
    jwks: metadata.jwks,
    jwks_uri: metadata.jwks_uri,
    tls_client_auth_subject_dn: metadata.tls_client_auth_subject_dn,
    tls_client_auth_san_dns: metadata.tls_client_auth_san_dns,
    tls_client_auth_san_uri: metadata.tls_client_auth_san_uri,
    require_pushed_authorization_requests: metadata.require_pushed_authorization_requests,
    require_signed_request_object: metadata.require_signed_request_object,
    dpop_bound_access_tokens: metadata.dpop_bound_access_tokens,
    tls_client_certificate_bound_access_tokens: metadata.tls_client_certificate_bound_access_tokens,
    id_token_signed_response_alg: metadata.id_token_signed_response_alg,
    default_max_age: metadata.default_max_age,
    // The library knows only the OpenID scopes. The others are checked in apis.ts.
    scope: SCOPES.filter((scope) => scope === 'openid' || allowed.includes(scope)).join(' '),
    [OWN]: client,
  };
}
