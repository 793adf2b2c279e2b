import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { z } from 'zod';
import type { Services } from '../ceremonies/services.ts';
import { strongest, weakest } from '../domain/assurance.ts';
import { type Demand, levelNamed } from '../domain/demand.ts';
import { SECOND } from '../domain/time.ts';
import { metadataOf } from './clients.ts';

const MAX_ACR_VALUES = 10;

const claimRequest = z
  .object({
    essential: z.boolean().optional(),
    value: z.string().max(256).optional(),
    values: z.array(z.string().max(256)).max(100).optional(),
  })
  .nullish();
// OpenID Connect Core, section 2. The value travels in the flow's cookie, which must stay small.
const subjectRequest = z
  .object({
    value: z
      .string()
      .regex(/^[\x20-\x7e]{1,255}$/)
      .optional(),
  })
  .nullish();
const claimsParameter = z.object({
  id_token: z.object({ acr: claimRequest, sub: subjectRequest }).optional(),
});

/** The library overwrites an essential `acr` with `acr_values`, so we read the parameter itself. */
function claimRequests(claims: unknown) {
  if (typeof claims !== 'string') return {};
  const parsed = claimsParameter.safeParse(JSON.parse(claims));
  if (parsed.success) return parsed.data.id_token ?? {};
  throw new errors.InvalidRequest(`claims.${parsed.error.issues[0]?.path.join('.')} is malformed`);
}

export const unmet = (description: string) =>
  new errors.UnmetAuthenticationRequirements(description);

/** What this authorization request asks of the sign-in. It is the same each time that it resumes. */
export function demandOf({ policy, clock }: Services, { oidc }: KoaContextWithOIDC): Demand {
  const { params = {}, entities } = oidc;
  const client = metadataOf(oidc.client);
  const askedAt = Number(entities.Interaction?.prompt.details.askedAt ?? clock.now());
  const known = (names: string[]) =>
    [...new Set(names)].filter((name) => levelNamed(name, policy)).slice(0, MAX_ACR_VALUES);

  const { acr, sub } = claimRequests(params.claims);
  const claimed = acr?.values ?? (acr?.value === undefined ? [] : [acr.value]);
  if (acr?.essential && claimed.length > 0 && known(claimed).length === 0) {
    throw unmet('none of the essential acr values is supported');
  }
  const sent = typeof params.acr_values === 'string' ? params.acr_values.split(' ') : [];
  const listed = known(sent.length + claimed.length > 0 ? sent : (client.default_acr_values ?? []));
  // When both are given, both are requirements, and the reported value comes from the claim.
  const listedLevel = weakest(...listed.flatMap((name) => levelNamed(name, policy) ?? []));

  const maxAge = oidc.prompts.has('login') ? 0 : params.max_age;
  const hinted = entities.IdTokenHint?.payload.sub ?? entities.Interaction?.prompt.details.subject;
  return {
    askedAt,
    anyOf: known(claimed).length > 0 ? known(claimed) : listed,
    minimum: strongest(client.minimum_acr, listedLevel),
    freshSince: maxAge === undefined ? undefined : askedAt - Number(maxAge) * SECOND,
    subject: sub?.value ?? (typeof hinted === 'string' ? hinted : undefined),
    mayEnrol: client.allow_enrolment,
    forApp: true,
  };
}
