import {
  type Client,
  type Configuration,
  errors,
  type JWKS,
  type KoaContextWithOIDC,
} from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { LEVELS } from '../domain/assurance.ts';
import { AUTH_METHODS, CLIENT_ALGORITHMS, SCOPES, tokenLifetimes } from '../domain/client.ts';
import { FLOW_LIFETIME } from '../domain/flow.ts';
import { USER_CODE_MASK } from '../domain/remote-request.ts';
import { inSeconds } from '../domain/time.ts';
import { restoreOfflineAccess } from './access.ts';
import { createAdapter } from './adapter/adapter.ts';
import { grantForRequest } from './adapter/grants.ts';
import { resourceIndicators } from './apis.ts';
import { beginFlow, checkLoginHint } from './begin-flow.ts';
import { mutualTls } from './certificates.ts';
import { ciba, promptableAccount } from './ciba.ts';
import { accountClaims, assuranceClaims, CLAIMS_BY_SCOPE } from './claims.ts';
import { clientKeyFetcher } from './client-keys.ts';
import { extraClientMetadata, metadataOf } from './clients.ts';
import { createInteractionPolicy } from './interaction-policy.ts';
import { checkAssertion, checkRequestObject } from './possession.ts';
import { requestOf, standingOf } from './request.ts';
import { ROUTES } from './routes.ts';
import type { Surroundings } from './surroundings.ts';

function requirePkce({ oidc }: KoaContextWithOIDC): boolean {
  const client = metadataOf(oidc.client);
  const isPublic = client.token_endpoint_auth_method === 'none';
  if (oidc.params?.code_challenge || !(isPublic || client.require_pkce)) return false;
  const remedy = isPublic
    ? 'a public client cannot be exempted'
    : 'if the app cannot, set require_pkce: false for this client';
  throw new errors.InvalidRequest(`PKCE is required: send code_challenge with S256; ${remedy}`);
}

export function createConfiguration(
  services: Services,
  { pages, clientRoots }: Surroundings,
  jwks: JWKS,
): Configuration {
  const { settings, keyring } = services;
  const { tokens } = settings;
  const lifetime =
    (name: 'access_token_lifetime' | 'id_token_lifetime') =>
    (_: unknown, __: unknown, client: Client) =>
      inSeconds(tokenLifetimes(metadataOf(client), tokens)[name]);

  return {
    adapter: createAdapter(services),
    jwks,
    routes: ROUTES,
    responseTypes: ['code'],
    scopes: [...SCOPES],
    claims: CLAIMS_BY_SCOPE,
    // Apps read the profile from the ID token, and many never call userinfo.
    conformIdTokenClaims: false,
    acrValues: [...LEVELS, ...Object.keys(settings.assurance.aliases)],

    // The library holds a hash where it expects a secret. Nothing may use that as an HMAC key.
    clientAuthMethods: [...AUTH_METHODS],
    enabledJWA: {
      idTokenSigningAlgValues: ['RS256', 'ES256'],
      clientAuthSigningAlgValues: [...CLIENT_ALGORITHMS],
      requestObjectSigningAlgValues: [...CLIENT_ALGORITHMS],
      dPoPSigningAlgValues: [...CLIENT_ALGORITHMS],
    },
    assertJwtClientAuthClaimsAndHeader: async (_, claims) => checkAssertion(services, claims),
    fetch: clientKeyFetcher(services),
    extraClientMetadata,
    pkce: { required: requirePkce },
    clientBasedCORS: (_, origin, { redirectUris = [] }) =>
      origin !== 'null' && redirectUris.some((uri) => new URL(uri).origin === origin),

    features: {
      devInteractions: { enabled: false },
      dPoP: { enabled: true },
      pushedAuthorizationRequests: { enabled: true },
      requestObjects: {
        enabled: true,
        assertJwtClaimsAndHeader: async (ctx, claims) => checkRequestObject(services, ctx, claims),
      },
      mTLS: mutualTls(services, clientRoots),
      deviceFlow: { enabled: true, mask: USER_CODE_MASK, deviceInfo: () => ({}) },
      ciba: ciba(services),
      claimsParameter: { enabled: true },
      clientCredentials: { enabled: true },
      resourceIndicators: resourceIndicators(settings),
      introspection: {
        enabled: true,
        allowedPolicy: (_, client, token) => token.clientId === client.clientId,
      },
      revocation: {
        enabled: true,
        allowedPolicy: (_, client, token) => token.clientId === client.clientId,
      },
      rpInitiatedLogout: {
        enabled: true,
        // The library checks the request. The answer is ours: see end-session.ts.
        logoutSource() {},
        postLogoutSuccessSource: (ctx) => ctx.redirect(`${settings.issuer}/signed-out`),
      },
    },

    cookies: {
      keys: [keyring.digest('cookie_signature', 'oidc')],
      names: { interaction: 'gatehouse_interaction', resume: 'gatehouse_resume' },
    },
    interactions: {
      policy: createInteractionPolicy(services),
      url: (ctx, interaction) => beginFlow(services, pages, ctx, interaction),
    },
    // These run after the library has checked the scopes and the redirect URI.
    extraParams: { scope: restoreOfflineAccess, login_hint: (_, hint) => checkLoginHint(hint) },
    renderError(ctx, { error, error_description: description }, cause) {
      pages.error(ctx, { error, description, expired: cause instanceof errors.SessionNotFound });
    },

    async findAccount(ctx, id, token) {
      const unproven = ctx.oidc.route === 'backchannel_authentication';
      const named = unproven ? await promptableAccount(services, ctx, id) : requestOf(ctx).signedIn;
      const { account } =
        (token?.grantId ? await standingOf(services, token.grantId) : named) ?? {};
      return account && { accountId: account.id, claims: () => accountClaims(account) };
    },
    async extraTokenClaims(ctx, token) {
      const { workload } = requestOf(ctx);
      if (workload) return { workload: { ...workload } };
      const standing = 'grantId' in token && (await standingOf(services, token.grantId));
      return standing ? assuranceClaims(standing.grant) : undefined;
    },
    loadExistingGrant: grantForRequest,

    // Whether a token outlives its session, and for how long, is decided by its grant.
    expiresWithSession: () => false,
    issueRefreshToken: (_, client) => client.grantTypeAllowed('refresh_token'),
    rotateRefreshToken: true,
    revokeGrantPolicy: () => true,
    ttl: {
      AuthorizationCode: inSeconds(tokens.code_lifetime),
      DeviceCode: inSeconds(tokens.device_code_lifetime),
      BackchannelAuthenticationRequest: inSeconds(tokens.device_code_lifetime),
      AccessToken: lifetime('access_token_lifetime'),
      ClientCredentials: lifetime('access_token_lifetime'),
      IdToken: lifetime('id_token_lifetime'),
      RefreshToken: inSeconds(tokens.offline_idle),
      Grant: inSeconds(tokens.offline_lifetime),
      Interaction: inSeconds(FLOW_LIFETIME),
    },
  };
}
