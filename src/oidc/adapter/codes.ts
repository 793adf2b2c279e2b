import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { consentTo } from '../../ceremonies/consent.ts';
import { openGrant, revokeGrant, spendCode } from '../../ceremonies/grants.ts';
import { watchSession } from '../../ceremonies/logout.ts';
import type { Services } from '../../ceremonies/services.ts';
import { type Grant, newGrant } from '../../domain/grant.ts';
import { inSeconds, SECOND } from '../../domain/time.ts';
import { requestedAccess } from '../access.ts';
import { recordOf } from '../clients.ts';
import { refreshBinding } from '../possession.ts';
import { currentContext, requestOf, standingOf } from '../request.ts';

/** The library's record of the authorization request, with what the grant says of the sign-in. */
export const requestPayload = ({ keyring }: Services, grant: Grant): AdapterPayload => ({
  ...keyring.open<AdapterPayload>('artefact', grant.payload, grant.id),
  grantId: grant.id,
  sid: grant.sessionId,
  accountId: grant.subject,
  acr: grant.acr,
  amr: grant.amr,
  authTime: inSeconds(grant.authTime),
});

/** A grant is kept under the keyed hash of its code. The code is stored nowhere else. */
export const grantIdOf = ({ keyring }: Services, model: string, code: string) =>
  keyring.digest('artefact_id', `${model}:${code}`);

/** Reads and spends any kind of code that a grant begins with. */
export const grantSource = (services: Services, model: string) => ({
  async find(code: string): Promise<AdapterPayload | undefined> {
    const grant = (await standingOf(services, grantIdOf(services, model, code)))?.grant;
    return (
      grant && { ...requestPayload(services, grant), jti: code, consumed: grant.generation > 0 }
    );
  },

  // The library ignores what this returns, so the loser of a race must throw.
  async consume(code: string): Promise<void> {
    const id = grantIdOf(services, model, code);
    const standing = await standingOf(services, id);
    const boundTo = await refreshBinding(currentContext());
    if (standing && (await spendCode(services, standing, boundTo))) return;
    await revokeGrant(services, requestOf().visitor, id, 'code_replayed');
    throw new errors.InvalidGrant('authorization code already consumed');
  },
});

export const codeAdapter = (services: Services, model: string): Partial<Adapter> => ({
  ...grantSource(services, model),

  async upsert(code, { jti: _, ...payload }, expiresIn = 0) {
    const ctx = currentContext();
    const { signedIn } = requestOf(ctx);
    const client = recordOf(ctx.oidc.client);
    if (!signedIn || !payload.acr) throw new Error('A code needs a sign-in');
    const access = requestedAccess(ctx);
    if (
      client.metadata.backchannel_logout_uri &&
      !(await watchSession(services, signedIn, client.id))
    ) {
      throw new errors.LoginRequired('the session has just ended');
    }
    const id = grantIdOf(services, model, code);
    const now = services.clock.now();
    const grant = newGrant(signedIn.session, access, {
      id,
      clientId: client.id,
      consentId: consentTo(signedIn.account, client)?.id,
      acr: payload.acr,
      payload: services.keyring.seal('artefact', payload, id),
      createdAt: now,
      expiresAt: now + expiresIn * SECOND,
    });
    await openGrant(services, grant);
  },
});
