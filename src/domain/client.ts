import type { OverlappingSecret } from './api-key.ts';
import type { Level } from './assurance.ts';
import { type Duration, type Instant, SECOND } from './time.ts';

export const PLAYGROUND_CLIENT_ID = 'gatehouse-playground';

export const SCOPES = [
  'openid',
  'profile',
  'email',
  'address',
  'phone',
  'groups',
  'offline_access',
] as const;

export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
export const CIBA_GRANT = 'urn:openid:params:grant-type:ciba';
export const WORKLOAD_GRANT = 'urn:ietf:params:oauth:grant-type:jwt-bearer';

export const GRANT_TYPES = [
  'authorization_code',
  'refresh_token',
  'client_credentials',
  DEVICE_GRANT,
  CIBA_GRANT,
  WORKLOAD_GRANT,
] as const;

export const AUTH_METHODS = [
  'client_secret_basic',
  'client_secret_post',
  'private_key_jwt',
  'tls_client_auth',
  'self_signed_tls_client_auth',
  'none',
] as const;

/** The other methods prove a key or a certificate, or nothing. Unset, the method is Basic. */
export const usesSecret = ({
  token_endpoint_auth_method: method,
}: {
  token_endpoint_auth_method?: unknown;
}) => method === undefined || method === 'client_secret_basic' || method === 'client_secret_post';

export const isPublic = (client: ClientMetadata) => client.token_endpoint_auth_method === 'none';

/** What a client or a workload may sign with. No HS algorithm: we hold only a hash of a secret. */
export const CLIENT_ALGORITHMS = ['RS256', 'PS256', 'ES256', 'Ed25519', 'EdDSA'] as const;

export interface KeySet {
  keys: { kty: string; [member: string]: unknown }[];
}

/** Standard OpenID Connect metadata, followed by ours. */
export interface ClientMetadata {
  client_id: string;
  client_name?: string;
  client_uri?: string;
  logo_uri?: string;
  policy_uri?: string;
  tos_uri?: string;
  application_type: 'web' | 'native';
  redirect_uris: string[];
  post_logout_redirect_uris: string[];
  grant_types: (typeof GRANT_TYPES)[number][];
  token_endpoint_auth_method: (typeof AUTH_METHODS)[number];
  jwks?: KeySet;
  jwks_uri?: string;
  tls_client_auth_subject_dn?: string;
  tls_client_auth_san_dns?: string;
  tls_client_auth_san_uri?: string;
  require_pushed_authorization_requests?: boolean;
  require_signed_request_object?: boolean;
  dpop_bound_access_tokens?: boolean;
  tls_client_certificate_bound_access_tokens?: boolean;
  id_token_signed_response_alg: 'RS256' | 'ES256';
  scope?: string;
  default_max_age?: number;
  default_acr_values?: string[];
  backchannel_logout_uri?: string;
  first_party: boolean;
  require_pkce: boolean;
  minimum_acr: Level;
  allow_enrolment: boolean;
  allowed_groups?: string[];
  workload_issuer?: string;
  workload_audience?: string;
  workload_subjects?: string[];
  /** In seconds, like the standard metadata. */
  access_token_lifetime?: number;
  id_token_lifetime?: number;
  offline_token_lifetime?: number;
}

export interface Client {
  id: string;
  /**
   * Clients from the settings are replaced at each start, so nothing else may edit them. Nor may
   * anything edit one that registered its `self`: its name and its URLs stay a stranger's.
   */
  source: 'settings' | 'operator' | 'self';
  metadata: ClientMetadata;
  secretHash?: string;
  previousSecret?: OverlappingSecret;
  /** The account that gave it administrative scopes. It never has more rights than that one. */
  sponsor?: string;
  /** One of the limited places for clients that registered themselves. */
  seat?: string;
  createdAt: Instant;
  /** These two are for a copy of a metadata document. */
  rereadAt?: Instant;
  expiresAt?: Instant;
}

/** Such an id is the URL of a metadata document. No other id can hold a slash. */
export const isDocumentId = (id: string) => id.startsWith('https://');

/** Anybody can put any name in a document. Its host is all that is known of it. */
export function clientName({ metadata: { client_id, client_name } }: Client): string {
  if (!isDocumentId(client_id)) return client_name ?? client_id;
  const { host } = new URL(client_id);
  return client_name ? `${client_name} (${host})` : host;
}

/** Where to send a person who wants to go back to the app and start again. */
export function clientHome({ metadata }: Client): string | undefined {
  if (metadata.client_uri) return metadata.client_uri;
  const [first] = metadata.application_type === 'web' ? metadata.redirect_uris : [];
  return first && new URL('/', first).href;
}

export const admits = ({ allowed_groups }: ClientMetadata, { groups }: { groups: string[] }) =>
  allowed_groups?.some((group) => groups.includes(group)) ?? true;

export const admitsWorkload = ({ workload_subjects = [] }: ClientMetadata, subject: string) =>
  workload_subjects.some((rule) =>
    rule.endsWith('*') ? subject.startsWith(rule.slice(0, -1)) : subject === rule,
  );

/** A protocol error, kept so that whoever connects the app can see what it really sent. */
export interface ClientProblem {
  at: Instant;
  endpoint: string;
  error: string;
  description?: string;
  detail?: string;
  redirectUri?: string;
}

type Lifetimes = Record<
  'access_token_lifetime' | 'id_token_lifetime' | 'offline_idle' | 'offline_lifetime',
  Duration
>;

export function tokenLifetimes(metadata: ClientMetadata, defaults: Lifetimes): Lifetimes {
  const own = (seconds: number | undefined) => seconds && seconds * SECOND;
  return {
    access_token_lifetime: own(metadata.access_token_lifetime) ?? defaults.access_token_lifetime,
    id_token_lifetime: own(metadata.id_token_lifetime) ?? defaults.id_token_lifetime,
    offline_idle: defaults.offline_idle,
    offline_lifetime: own(metadata.offline_token_lifetime) ?? defaults.offline_lifetime,
  };
}
