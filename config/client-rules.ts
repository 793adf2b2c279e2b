import {
  CIBA_GRANT,
  type ClientMetadata,
  DEVICE_GRANT,
  usesSecret,
  WORKLOAD_GRANT,
} from '../src/domain/client.ts';

type Declared = ClientMetadata & { client_secret?: string };
type Conflicts = Generator<[field: keyof Declared, message: string]>;

/** What is wrong with a client whose fields are each valid on their own. */
export const clientConflicts = (client: Declared) =>
  [secret, grants, keys, certificate, workload].flatMap((rule) => [...rule(client)]);

function* secret(client: Declared): Conflicts {
  const method = client.token_endpoint_auth_method;
  if (usesSecret(client) && !client.client_secret) {
    yield [
      'client_secret',
      'is required; for a public client set token_endpoint_auth_method: none',
    ];
  }
  if (!usesSecret(client) && client.client_secret) {
    const kind = method === 'none' ? 'a public client' : `a client that uses ${method}`;
    yield ['client_secret', `must be left out of ${kind}`];
  }
  if (method !== 'none') return;
  if (!client.require_pkce) yield ['require_pkce', 'cannot be turned off for a public client'];
  for (const grant of ['client_credentials', CIBA_GRANT] as const) {
    if (client.grant_types.includes(grant)) yield ['grant_types', `${grant} needs a secret`];
  }
}

function* grants({ grant_types: types, redirect_uris }: Declared): Conflicts {
  const code = types.includes('authorization_code');
  if (code && redirect_uris.length === 0) {
    yield ['redirect_uris', 'needs at least one URI for the authorization_code grant'];
  }
  if (
    types.includes('refresh_token') &&
    !code &&
    !types.includes(DEVICE_GRANT) &&
    !types.includes(CIBA_GRANT)
  ) {
    yield ['grant_types', 'refresh_token needs authorization_code, the device grant or CIBA'];
  }
}

function* keys(client: Declared): Conflicts {
  const { jwks, jwks_uri, token_endpoint_auth_method: method } = client;
  if (jwks && jwks_uri) yield ['jwks_uri', 'must be left out when jwks is given'];
  if (jwks || jwks_uri) return;
  if (method === 'private_key_jwt' || method === 'self_signed_tls_client_auth') {
    yield ['token_endpoint_auth_method', `${method} needs jwks or jwks_uri`];
  }
  if (client.require_signed_request_object) {
    yield ['require_signed_request_object', 'needs jwks or jwks_uri'];
  }
}

function* certificate(client: Declared): Conflicts {
  const names = (
    ['tls_client_auth_subject_dn', 'tls_client_auth_san_dns', 'tls_client_auth_san_uri'] as const
  ).filter((field) => client[field]);
  if (client.token_endpoint_auth_method !== 'tls_client_auth') {
    for (const field of names) yield [field, 'needs token_endpoint_auth_method: tls_client_auth'];
  } else if (names.length !== 1) {
    yield [
      'token_endpoint_auth_method',
      'tls_client_auth needs exactly one of tls_client_auth_subject_dn, _san_dns and _san_uri',
    ];
  }
  if (client.dpop_bound_access_tokens && client.tls_client_certificate_bound_access_tokens) {
    yield ['dpop_bound_access_tokens', 'cannot be combined with certificate-bound tokens'];
  }
}

function* workload(client: Declared): Conflicts {
  const trades = client.grant_types.includes(WORKLOAD_GRANT);
  for (const field of ['workload_issuer', 'workload_subjects', 'workload_audience'] as const) {
    if (client[field] && !trades) yield [field, `needs the grant ${WORKLOAD_GRANT}`];
    if (!client[field] && trades && field !== 'workload_audience') {
      yield [field, 'is required for the jwt-bearer grant'];
    }
  }
}
