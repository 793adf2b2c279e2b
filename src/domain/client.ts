import type { Level } from './assurance.ts';
import type { Instant } from './time.ts';

export const SCOPES = ['openid', 'profile', 'email', 'groups', 'offline_access'] as const;

/** Standard OpenID Connect metadata, followed by ours. */
export interface ClientMetadata {
  client_id: string;
  client_name?: string;
  client_uri?: string;
  application_type: 'web' | 'native';
  redirect_uris: string[];
  post_logout_redirect_uris: string[];
  grant_types: ('authorization_code' | 'refresh_token' | 'client_credentials')[];
  token_endpoint_auth_method: 'client_secret_basic' | 'client_secret_post' | 'none';
  id_token_signed_response_alg: 'RS256' | 'ES256';
  scope?: string;
  default_max_age?: number;
  default_acr_values?: string[];
  first_party: boolean;
  require_pkce: boolean;
  minimum_acr: Level;
  allow_enrolment: boolean;
}

export interface Client {
  id: string;
  /** Clients from the settings are replaced at each start, so nothing else may edit them. */
  source: 'settings' | 'operator';
  metadata: ClientMetadata;
  secretHash?: string;
  createdAt: Instant;
}

export const clientName = ({ metadata }: Client) => metadata.client_name ?? metadata.client_id;

/** Where to send a person who wants to go back to the app and start again. */
export function clientHome({ metadata }: Client): string | undefined {
  if (metadata.client_uri) return metadata.client_uri;
  const [first] = metadata.application_type === 'web' ? metadata.redirect_uris : [];
  return first && new URL('/', first).href;
}
