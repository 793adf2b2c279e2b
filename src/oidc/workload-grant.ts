import type Provider from 'oidc-provider';
import { errors, type TokenEndpointGrantContext } from 'oidc-provider';
import {
  buildTokenResponse,
  checkDpopReplay,
  checkDpopRequired,
  checkMtlsCert,
  resolveRequestedResources,
  validateDpop,
} from 'oidc-provider/lib/helpers/grants.js';
import type { Services } from '../ceremonies/services.ts';
import { admitWorkload, type TrustedIssuer } from '../ceremonies/workloads.ts';
import { tokenLifetimes, WORKLOAD_GRANT } from '../domain/client.ts';
import { HOUR, inSeconds } from '../domain/time.ts';
import { tooManyRequests } from './anonymous.ts';
import { metadataOf } from './clients.ts';
import { requestOf } from './request.ts';

const LONGEST_LIFETIME = HOUR;

/** RFC 7523, section 2.1. The token is a service's, as with client credentials, and names the job. */
export function registerWorkloadGrant(
  provider: Provider,
  services: Services,
  issuers: TrustedIssuer[],
): void {
  async function exchange(ctx: TokenEndpointGrantContext) {
    const { client, params, requestParamScopes } = ctx.oidc;
    const { assertion } = params;
    if (typeof assertion !== 'string')
      throw new errors.InvalidRequest("missing required parameter 'assertion'");

    // All that the job could put right comes before its JWT is spent.
    const [resourceServer, ...more] = await resolveRequestedResources(provider, ctx);
    if (more.length > 0) throw new errors.InvalidTarget('ask for one resource at a time');
    const certificate = checkMtlsCert(provider, ctx);
    const proof = await validateDpop(provider, ctx);
    checkDpopRequired(provider, ctx, proof);

    const metadata = metadataOf(client);
    const request = requestOf(ctx);
    const scope = [...requestParamScopes].join(' ');
    const trusted = issuers.find(({ issuer }) => issuer === metadata.workload_issuer);
    const admitted = await admitWorkload(services, request.visitor, {
      client: metadata,
      trusted,
      assertion,
      scope: scope || undefined,
    });
    if (!admitted.ok) {
      throw admitted.code === 'throttled'
        ? tooManyRequests(admitted, 'too many refused assertions from this address')
        : new errors.InvalidGrant(admitted.reason);
    }
    request.workload = admitted.value;
    await checkDpopReplay(provider, ctx, proof, client.clientId);

    const lifetime = tokenLifetimes(metadata, services.settings.tokens).access_token_lifetime;
    const expiresIn = inSeconds(Math.min(lifetime, LONGEST_LIFETIME));
    const token = new provider.ClientCredentials({ client, scope, resourceServer, expiresIn });
    if (certificate) token.setThumbprint('x5t', certificate);
    if (proof) token.setThumbprint('jkt', proof.thumbprint);
    const accessToken = await token.save();
    ctx.body = buildTokenResponse(provider, {
      accessToken,
      tokenType: token.tokenType,
      expiresIn,
      scope: scope || undefined,
    });
  }

  provider.registerGrantType(
    WORKLOAD_GRANT,
    exchange,
    ['assertion', 'scope', 'resource'],
    'resource',
  );
}
