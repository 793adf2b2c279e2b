import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { consentTo } from '../../ceremonies/consent.ts';
import { openGrant, revokeGrant, spendCode } from '../../ceremonies/grants.ts';
import { watchSession } from '../../ceremonies/logout.ts';
import type { Services } from '../../ceremonies/services.ts';
import type { Grant } from '../../domain/grant.ts';
import { SECOND } from '../../domain/time.ts';
import { requestedAccess } from '../access.ts';
import { metadataOf, recordOf } from '../clients.ts';
import { currentContext, requestOf, standingOf } from '../request.ts';

/** The library's record of the authorization request, as it wrote it into the code. */
export const requestPayload = ({ keyring }: Services, grant: Grant): AdapterPayload => ({
  ...keyring.open<AdapterPayload>('artefact', grant.payload, grant.id),
  grantId: grant.id,
  sid: grant.sessionId,
});

/** Issuing a code opens a grant under the code's keyed hash. The code is stored nowhere else. */
export function codeAdapter(services: Services): Partial<Adapter> {
  const { keyring, clock } = services;
  const grantIdOf = (code: string) => keyring.digest('artefact_id', `AuthorizationCode:${code}`);

  return {
    async upsert(code, { jti: _, ...payload }, expiresIn = 0) {
      const ctx = currentContext();
      const { signedIn } = requestOf(ctx);
      const client = metadataOf(ctx.oidc.client);
      const { acr, amr, authTime } = payload;
      if (!signedIn || !acr || !amr || !authTime) throw new Error('A code needs a sign-in');
      const { scopes, claims, resources } = requestedAccess(ctx);
      if (
        client.backchannel_logout_uri &&
        !(await watchSession(services, signedIn, client.client_id))
      ) {
        throw new errors.LoginRequired('the session has just ended');
      }
      const id = grantIdOf(code);
      const now = clock.now();
      await openGrant(services, {
        id,
        subject: signedIn.account.id,
        clientId: client.client_id,
        sessionId: signedIn.session.id,
        sessionEpoch: signedIn.session.sessionEpoch,
        policyEpoch: signedIn.session.policyEpoch,
        consentId: consentTo(signedIn.account, recordOf(ctx.oidc.client))?.id,
        scopes,
        claims,
        resources: Object.entries(resources).map(([audience, granted]) => ({
          audience,
          scopes: granted,
        })),
        acr,
        amr,
        authTime: authTime * SECOND,
        payload: keyring.seal('artefact', payload, id),
        createdAt: now,
        expiresAt: now + expiresIn * SECOND,
        generation: 0,
        spentAt: [],
      });
    },

    async find(code) {
      const grant = (await standingOf(services, grantIdOf(code)))?.grant;
      return (
        grant && { ...requestPayload(services, grant), jti: code, consumed: grant.generation > 0 }
      );
    },

    // The library ignores what this returns, so the loser of a race must throw.
    async consume(code) {
      const id = grantIdOf(code);
      const standing = await standingOf(services, id);
      const refreshable = currentContext().oidc.client?.grantTypeAllowed('refresh_token') === true;
      if (standing && (await spendCode(services, standing, refreshable))) return;
      await revokeGrant(services, requestOf().visitor, id, 'code_replayed');
      throw new errors.InvalidGrant('authorization code already consumed');
    },
  };
}
