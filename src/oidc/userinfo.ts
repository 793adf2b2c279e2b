import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Services } from '../ceremonies/services.ts';
import { isDocumentId } from '../domain/client.ts';
import { inSeconds } from '../domain/time.ts';
import { artefacts } from './adapter/artefacts.ts';
import { claimsUnder } from './claims.ts';
import { faultReply } from './faults.ts';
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

function send(res: ServerResponse, status: number, headers: object, value: object) {
  const body = JSON.stringify(value);
  res.writeHead(status, {
    ...WITHOUT_ORIGIN,
    ...headers,
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
  });
  res.end(body);
}

/**
 * Gateways ask for userinfo on every request that they pass on, so a plain bearer token that is in
 * order is answered here, for far less than the library's cost. Every other request, and so every
 * refusal, is the library's. The function that comes back says whether it has answered.
 */
export function plainUserinfo(services: Services) {
  const tokens = artefacts(services, 'AccessToken');

  async function plainAnswer(req: IncomingMessage) {
    const { authorization = '', dpop, origin } = req.headers;
    const [, value] = BEARER.exec(authorization) ?? [];
    const token = value && dpop === undefined && origin === undefined && (await tokens.find(value));
    if (!token || Object.keys(token).some((field) => !PLAIN.has(field))) return undefined;
    if (token.claims?.userinfo) return undefined;

    const { accountId, clientId = '', grantId = '', scope = '', exp = 0 } = token;
    // A client's document may be due to be fetched again.
    if (exp <= inSeconds(services.clock.now()) || isDocumentId(clientId)) return undefined;
    const standing = await standingOf(services, grantId, { req });
    if (!standing) return undefined;
    const { grant, account } = standing;
    const scopes = scope.split(' ').filter((name) => grant.scopes.includes(name));
    return grant.subject === accountId && grant.clientId === clientId && scopes.includes('openid')
      ? claimsUnder(scopes, account)
      : undefined;
  }

  return async (req: IncomingMessage, res: ServerResponse): Promise<boolean> => {
    if (req.method !== 'GET' || req.url !== ROUTES.userinfo) return false;
    try {
      const claims = await plainAnswer(req);
      if (!claims) return false;
      send(res, 200, {}, claims);
    } catch (fault) {
      const { status, headers, error } = faultReply(services, fault, 'userinfo');
      send(res, status, headers, { error });
    }
    return true;
  };
}
