import { LEVELS } from '../../src/domain/assurance.ts';
import {
  AUTH_METHODS,
  CIBA_GRANT,
  type ClientMetadata,
  DEVICE_GRANT,
  GRANT_TYPES,
  isPublic,
} from '../../src/domain/client.ts';
import {
  check,
  type Input,
  type Inputs,
  json,
  lines,
  number,
  oneOf,
  optional,
  someOf,
  text,
  under,
} from './inputs.ts';

// Inputs bear the names of the metadata, so what is typed is a declaration as it stands.

const SIGNING_IN = { grant_types: ['authorization_code', 'refresh_token'] };
const PUBLIC = { ...SIGNING_IN, token_endpoint_auth_method: 'none' };

const NAMING = { client_name: text, client_id: optional(text) };
const APP = {
  redirect_uris: lines,
  post_logout_redirect_uris: optional(lines),
  minimum_acr: oneOf('select', LEVELS, 'admin.level'),
  first_party: check,
};

const GRANTS = { grant_types: someOf(GRANT_TYPES, 'admin.grant') };
const CREDENTIALS = under('credentials', {
  token_endpoint_auth_method: oneOf('select', AUTH_METHODS, 'admin.auth_method'),
  jwks_uri: optional(text),
  jwks: optional(json),
  tls_client_auth_subject_dn: optional(text),
  tls_client_auth_san_dns: optional(text),
  tls_client_auth_san_uri: optional(text),
});
const WORKLOAD = {
  workload_issuer: optional(text),
  workload_audience: optional(text),
  workload_subjects: optional(lines),
};

/** Left unset unless it is ticked. */
const demand: Input<true | undefined> = {
  ...check,
  read: (form, name) => check.read(form, name) || undefined,
};

interface ClientKind {
  /** What follows from the kind, and is never asked. */
  given?: object;
  inputs: Inputs;
  values?: Record<string, unknown>;
}

export const CLIENT_KINDS = new Map<string, ClientKind>([
  [
    'web',
    {
      given: SIGNING_IN,
      inputs: { ...NAMING, ...APP, require_pkce: check, ...CREDENTIALS },
      values: { first_party: true, require_pkce: true },
    },
  ],
  ['spa', { given: PUBLIC, inputs: { ...NAMING, ...APP }, values: { first_party: true } }],
  // RFC 8252, section 8.6: any app on a device can pose as a native client, so people are asked.
  ['native', { given: { ...PUBLIC, application_type: 'native' }, inputs: { ...NAMING, ...APP } }],
  [
    'service',
    {
      inputs: {
        ...NAMING,
        scope: optional(text),
        ...CREDENTIALS,
        ...under('advanced', { ...GRANTS, ...WORKLOAD }),
      },
      values: { grant_types: ['client_credentials'] },
    },
  ],
]);

export function kindOf(client: ClientMetadata) {
  const { grant_types: grants } = client;
  if (!grants.includes('authorization_code') && !grants.includes(CIBA_GRANT)) {
    return grants.includes(DEVICE_GRANT) ? 'native' : 'service';
  }
  if (client.application_type === 'native') return 'native';
  return isPublic(client) ? 'spa' : 'web';
}

export const editableIn = (client: ClientMetadata): Inputs => ({
  client_name: optional(text),
  ...(kindOf(client) !== 'service' && {
    client_uri: optional(text),
    logo_uri: optional(text),
    ...APP,
    redirect_uris: client.redirect_uris.length > 0 ? lines : optional(lines),
    ...under('access', {
      allowed_groups: optional(lines),
      allow_enrolment: check,
      backchannel_logout_uri: optional(text),
    }),
  }),
  ...under('tokens', {
    scope: optional(text),
    ...GRANTS,
    access_token_lifetime: optional(number),
    id_token_lifetime: optional(number),
    offline_token_lifetime: optional(number),
  }),
  ...(!isPublic(client) && CREDENTIALS),
  ...under('advanced', {
    id_token_signed_response_alg: oneOf('select', ['RS256', 'ES256']),
    default_max_age: optional(number),
    default_acr_values: optional(lines),
    ...(!isPublic(client) && { require_pkce: check }),
    require_pushed_authorization_requests: demand,
    require_signed_request_object: demand,
    dpop_bound_access_tokens: demand,
    tls_client_certificate_bound_access_tokens: demand,
    policy_uri: optional(text),
    tos_uri: optional(text),
    ...(kindOf(client) === 'service' && WORKLOAD),
  }),
});

/** A field that was left empty is not declared, and so has its default. */
export const declarationOf = (fields: object): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(fields).filter(
      ([name, value]) => name === 'grant_types' || (value !== undefined && value.length !== 0),
    ),
  );

export const idFromName = (name: string) =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join('-');
