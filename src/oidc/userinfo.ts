import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { isDocumentId } from '../domain/client.ts';
import { inSeconds } from '../domain/time.ts';
import { artefacts } from './adapter/artefacts.ts';
import { claimsUnder } from './claims.ts';
import { standingOf } from './request.ts';
import { ROUTES } from './routes.ts';

const BEARER = /^Bearer ([\w-]{43})$/;

/** All that a plain token holds. A key, a certificate or an audience would add to it. */
const PLAIN = new Set([
  ...['jti', 'kind', 'iat', 'issuedAt', 'exp', 'gty', 'extra'],
  ...['accountId', 'clientId', 'grantId', 'sessionUid', 'sid', 'scope', 'claims'],
]);

/** What the library sends to a caller that names no origin. */
const WITHOUT_ORIGIN = {
  Vary: 'Origin',
  'Access-Control-Allow-Origin': '*',
  'Access-Control-Expose-Headers': 'WWW-Authenticate',
};

/**
 * Gateways ask for userinfo on every request that they pass on, so a plain bearer token that is in
 * order is answered here, for half of the library's cost. Every other request, and so every
 * refusal, is the library's.
 */
export function answerPlainUserinfo(provider: Provider, services: Services): void {
  const tokens = artefacts(services, 'AccessToken');

  async function plainAnswer(ctx: KoaContextWithOIDC) {
    const { authorization = '', dpop, origin } = ctx.headers;
    const [, value] = BEARER.exec(authorization) ?? [];
    const token = value && dpop === undefined && origin === undefined && (await tokens.find(value));
    if (!token || Object.keys(token).some((field) => !PLAIN.has(field))) return undefined;
    if (token.claims?.userinfo) return undefined;

    const { accountId, clientId = '', grantId = '', scope = '', exp = 0 } = token;
    // A client's document may be due to be fetched again.
    if (exp <= inSeconds(services.clock.now()) || isDocumentId(clientId)) return undefined;
    const standing = await standingOf(services, grantId, ctx);
    if (!standing) return undefined;
    const { grant, account } = standing;
    const scopes = scope.split(' ').filter((name) => grant.scopes.includes(name));
    return grant.subject === accountId && grant.clientId === clientId && scopes.includes('openid')
      ? claimsUnder(scopes, account)
      : undefined;
  }

  provider.use(async (ctx, next) => {
    const asked = ctx.method === 'GET' && ctx.url === ROUTES.userinfo;
    const claims = asked && (await plainAnswer(ctx as KoaContextWithOIDC));
    if (!claims) return next();
    ctx.set(WITHOUT_ORIGIN);
    ctx.body = claims;
  });
}
