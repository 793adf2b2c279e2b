import type Provider from 'oidc-provider';
import { errors } from 'oidc-provider';
import { z } from 'zod';
import { type ClientMetadata, usesSecret } from '../domain/client.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { PERMISSIONS, scopeOf } from '../domain/role.ts';
import { toLibraryMetadata } from './clients.ts';

const line = (max: number) =>
  z
    .string()
    .min(1)
    .max(max)
    .regex(/^[^\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]*$/u, 'must be one line of visible text');
const uri = line(2048).refine(
  (value) => URL.canParse(value) && !/[#*]/.test(value) && !/^[^/]*\/\/[^/]*@/.test(value),
  'must be an absolute URI without a user, a fragment or a wildcard',
);
const secure = uri.startsWith('https://', 'must be an https URL').optional();

const member = line(1400)
  .regex(/^[ -~]+$/, 'must be ASCII')
  .optional();
/** Only these members are kept, so what is stored is flat text of a known size. */
const publicKey = z.object({
  kty: z.enum(['RSA', 'EC', 'OKP']),
  d: z.never('must not be a private key').optional(),
  ...Object.fromEntries(
    ['kid', 'use', 'alg', 'crv', 'x', 'y', 'n', 'e'].map((name) => [name, member]),
  ),
});

/** RFC 7591, section 2: what is not listed here is ignored. So none of our own settings gets in. */
const declaration = z.object({
  client_name: line(128).optional(),
  client_uri: secure,
  logo_uri: secure,
  policy_uri: secure,
  tos_uri: secure,
  application_type: z.enum(['web', 'native']).optional(),
  redirect_uris: z.array(uri).min(1).max(20),
  post_logout_redirect_uris: z.array(uri).max(20).default([]),
  backchannel_logout_uri: secure,
  grant_types: z
    .array(z.string())
    .default(['authorization_code'])
    .refine((types) => types.includes('authorization_code'), 'must include authorization_code'),
  token_endpoint_auth_method: z
    .enum(['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'])
    .optional(),
  jwks: z.object({ keys: z.array(publicKey).min(1).max(10) }).optional(),
  jwks_uri: secure,
  id_token_signed_response_alg: z.enum(['RS256', 'ES256']).default('RS256'),
  scope: line(1024)
    .refine(
      (scope) => !PERMISSIONS.some((name) => scope.includes(scopeOf(name))),
      'must not hold an administrative scope',
    )
    .optional(),
  default_max_age: z.int().min(0).optional(),
  require_pushed_authorization_requests: z.boolean().optional(),
  require_signed_request_object: z.boolean().optional(),
  dpop_bound_access_tokens: z.boolean().optional(),
  first_party: z
    .literal(false, 'is only for clients that an administrator registers')
    .default(false),
  subject_type: z.literal('public', 'must be public').optional(),
});

export const invalidMetadata = (problem: string, reason = 'metadata_invalid') =>
  refuse('bad_value', reason, { problem: problem.slice(0, 256) });

/**
 * What a stranger says of their own app, as a client. It acts only for people who consent: it gets
 * no grant that works without one, and none whose code can be sent to a victim.
 */
export async function parseSelfDeclared(
  provider: Provider,
  input: unknown,
  defaults: Pick<ClientMetadata, 'client_id' | 'token_endpoint_auth_method'>,
): Promise<Outcome<ClientMetadata>> {
  const parsed = declaration.safeParse(input);
  if (!parsed.success) {
    const [{ path = [], message = '' } = {}] = parsed.error.issues;
    return invalidMetadata(`${path.join('.') || 'the metadata'}: ${message}`);
  }
  const { subject_type: _, grant_types, application_type, ...declared } = parsed.data;
  const onTheWeb = declared.redirect_uris.every((one) => one.startsWith('https://'));
  if (application_type === 'web' && !onTheWeb) {
    return invalidMetadata('redirect_uris: must be https, unless application_type is native');
  }
  const metadata: ClientMetadata = {
    ...defaults,
    ...declared,
    application_type: application_type ?? (onTheWeb ? 'web' : 'native'),
    grant_types: (['authorization_code', 'refresh_token'] as const).filter((type) =>
      grant_types.includes(type),
    ),
    token_endpoint_auth_method:
      declared.token_endpoint_auth_method ?? defaults.token_endpoint_auth_method,
    require_pkce: true,
    minimum_acr: 'aal1',
    allow_enrolment: true,
  };
  try {
    const secretHash = usesSecret(metadata) ? 'made later' : undefined;
    await provider.Client.validate(toLibraryMetadata({ metadata, secretHash }));
  } catch (error) {
    if (!(error instanceof errors.OIDCProviderError)) throw error;
    return invalidMetadata(error.error_description ?? error.error);
  }
  return accept(metadata);
}
