import { createHash } from 'node:crypto';
import { createLocalJWKSet, type JSONWebKeySet, jwtVerify } from 'jose';
import type { Settings } from '../../config/schema.ts';
import { type ClientMetadata, PLAYGROUND_CLIENT_ID } from '../../src/domain/client.ts';
import { SECOND } from '../../src/domain/time.ts';
import { ROUTES } from '../../src/oidc/routes.ts';

// An ordinary public client. It has no way in but the endpoints that every app uses.

const callback = ({ issuer }: Settings) => `${issuer}/playground/callback`;

export const playgroundClient = (settings: Settings): ClientMetadata => ({
  client_id: PLAYGROUND_CLIENT_ID,
  client_name: 'Playground',
  client_uri: `${settings.issuer}/`,
  application_type: 'web',
  redirect_uris: [callback(settings)],
  post_logout_redirect_uris: [`${settings.issuer}/`],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
  id_token_signed_response_alg: 'RS256',
  first_party: true,
  require_pkce: true,
  minimum_acr: 'aal1',
  allow_enrolment: true,
});

export interface Secrets {
  state: string;
  nonce: string;
  verifier: string;
}

export function authorizationPath(
  settings: Settings,
  secrets: Secrets,
  extra: Record<string, string>,
) {
  const query = new URLSearchParams({
    client_id: PLAYGROUND_CLIENT_ID,
    response_type: 'code',
    redirect_uri: callback(settings),
    scope: 'openid profile email groups',
    state: secrets.state,
    nonce: secrets.nonce,
    code_challenge: createHash('sha256').update(secrets.verifier).digest('base64url'),
    code_challenge_method: 'S256',
    ...extra,
  });
  return `${ROUTES.authorization}?${query}`;
}

export function logoutPath({ issuer }: Settings, idToken: string) {
  const query = new URLSearchParams({
    id_token_hint: idToken,
    post_logout_redirect_uri: `${issuer}/`,
  });
  return `${ROUTES.end_session}?${query}`;
}

/** Calls the address that we listen on, because in a container the issuer's port may be another. */
async function call<Reply>({ host, port }: Settings, path: string, init?: RequestInit) {
  const own = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  const url = `http://${own.includes(':') ? `[${own}]` : own}:${port}${path}`;
  const reply = await fetch(url, { ...init, signal: AbortSignal.timeout(10 * SECOND) });
  return (await reply.json()) as Reply;
}

type TokenReply =
  | { id_token: string; access_token: string; refresh_token: string; error?: undefined }
  | { error: string; error_description?: string };

/** Calls the token endpoint, verifies the ID token against the JWKS, and calls userinfo. */
export async function requestTokens(settings: Settings, grant: Record<string, string>) {
  const body = new URLSearchParams({ client_id: PLAYGROUND_CLIENT_ID, ...grant });
  const tokens = await call<TokenReply>(settings, ROUTES.token, { method: 'POST', body });
  if (tokens.error !== undefined) return tokens;

  const keys = createLocalJWKSet(await call<JSONWebKeySet>(settings, ROUTES.jwks));
  const expected = { issuer: settings.issuer, audience: PLAYGROUND_CLIENT_ID };
  const { payload, protectedHeader } = await jwtVerify(tokens.id_token, keys, expected);
  const headers = { authorization: `Bearer ${tokens.access_token}` };
  const userinfo = await call<object>(settings, ROUTES.userinfo, { headers });
  return { error: undefined, tokens, header: protectedHeader, claims: payload, userinfo };
}
