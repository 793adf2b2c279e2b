import { z } from 'zod';
import { AUTH_METHODS, GRANT_TYPES } from '../src/domain/client.ts';
import { clientConflicts } from './client-rules.ts';
import { flag, level, text, url } from './fields.ts';

const scopeToken = z.string().regex(/^[\x21\x23-\x5b\x5d-\x7e]{1,128}$/, 'is not a valid scope');
const clientId = z
  .string()
  .regex(/^[\w.:@~-]{1,128}$/, 'must be 1 to 128 letters, digits or any of _ . : @ ~ -');

const uris = (description: string) =>
  z
    .array(
      text(2048)
        .refine(URL.canParse, 'must be an absolute URI')
        .refine((uri) => !uri.includes('#'), 'must not have a fragment')
        .refine((uri) => !uri.includes('*'), 'must not have a wildcard: URIs match exactly'),
    )
    .max(50)
    .default([])
    .describe(description);

const seconds = (max: number, description: string) =>
  z.int().min(1).max(max).optional().describe(description);

const webPage = (description: string) => url('https', 'http').optional().describe(description);
const demand = (description: string) => z.boolean().optional().describe(description);

const isMember = ([name, value]: [string, unknown]) =>
  /^[\w#-]+$/.test(name) &&
  [value].flat().every((one) => ['string', 'boolean'].includes(typeof one));

const publicKey = z
  .looseObject({ kty: z.enum(['RSA', 'EC', 'OKP']) })
  .refine((key) => !('d' in key), 'must not be a private key')
  .refine(
    (key) => Object.entries(key).every(isMember),
    'must hold only text, lists of text and flags',
  )
  .refine((key) => JSON.stringify(key).length <= 8192, 'must not be longer than 8,192 characters');

export const keySet = z.strictObject({
  keys: z.array(publicKey).min(1).max(10).describe('Public keys, as JWKs.'),
});

/** The fields, without the rules that tie them together. */
export const clientFields = z.strictObject({
  client_id: clientId.describe('The name that the app signs in with.'),
  client_secret: z
    .string()
    .regex(/^[\x20-\x7e]{1,512}$/, 'must be 1 to 512 printable ASCII characters')
    .optional()
    .describe('Stored as a keyed hash. Works by HTTP Basic and in the POST body.'),
  client_name: text(128).optional().describe('Shown on the sign-in and consent pages.'),
  client_uri: webPage("The app's home page."),
  logo_uri: webPage(
    'An image of at most 256 KiB. Gatehouse fetches it, and shows it on the sign-in page.',
  ),
  policy_uri: webPage('Its privacy policy.'),
  tos_uri: webPage('Its terms of service.'),
  application_type: z
    .enum(['web', 'native'])
    .default('web')
    .describe('A `native` app may use a custom scheme, or any port of a loopback URI.'),
  redirect_uris: uris('Where codes may be sent. Matched exactly.'),
  post_logout_redirect_uris: uris('Where a browser may be sent after sign-out.'),
  grant_types: z
    .array(z.enum(GRANT_TYPES))
    .min(1)
    .default(['authorization_code'])
    .describe('With `refresh_token`, every code exchange returns a refresh token.'),
  response_types: z
    .array(z.literal('code'))
    .max(1)
    .optional()
    .describe('Follows from `grant_types`. There is no implicit or hybrid flow.'),
  token_endpoint_auth_method: z
    .enum(AUTH_METHODS)
    .default('client_secret_basic')
    .describe('`none` makes a public client. Only the first two use a secret.'),
  jwks: keySet.optional(),
  jwks_uri: webPage('Where its public keys are, in place of `jwks`.'),
  tls_client_auth_subject_dn: text(1024)
    .optional()
    .describe("For `tls_client_auth`: its certificate's subject, such as `CN=job,O=Example`."),
  tls_client_auth_san_dns: text(253).optional().describe('Or a DNS name in its certificate.'),
  tls_client_auth_san_uri: text(2048).optional().describe('Or a URI in it, such as a SPIFFE ID.'),
  require_pushed_authorization_requests: demand('Every authorization request must be pushed.'),
  require_signed_request_object: demand('Every authorization request must be signed by its key.'),
  dpop_bound_access_tokens: demand('Every token request must carry a DPoP proof.'),
  tls_client_certificate_bound_access_tokens: demand('Its tokens are bound to its certificate.'),
  id_token_signed_response_alg: z
    .enum(['RS256', 'ES256'])
    .default('RS256')
    .describe('How its ID tokens are signed.'),
  scope: text(1024)
    .optional()
    .describe('The scopes that it may ask for, separated by spaces. If unset, the OpenID ones.'),
  default_max_age: z.int().min(0).optional().describe('The `max_age` when a request has none.'),
  default_acr_values: z
    .array(text(256))
    .max(10)
    .optional()
    .describe('The `acr_values` when a request has none.'),
  backchannel_logout_uri: url('https', 'http')
    .optional()
    .describe('Is sent a logout token whenever a session that the app took part in ends.'),
  backchannel_logout_session_required: z
    .boolean()
    .optional()
    .describe('Accepted, and ignored: `sid` is always sent.'),
  allowed_groups: z
    .array(text(128))
    .min(1)
    .max(100)
    .optional()
    .describe('If set, only members of these groups can use it.'),
  workload_issuer: text(2048)
    .optional()
    .describe('For the `jwt-bearer` grant: the one of `workload_issuers` whose JWTs it may trade.'),
  workload_audience: text(2048)
    .optional()
    .describe('The `aud` that those JWTs must have. `issuer` if unset.'),
  workload_subjects: z
    .array(text(512).regex(/^[^*]+$|^[^*]+[:/]\*$/, 'may have a * only at its end, after : or /'))
    .min(1)
    .max(100)
    .optional()
    .describe('The `sub` values that are accepted. A final `*` stands for any ending.'),
  access_token_lifetime: seconds(86_400, 'In seconds, in place of `tokens.access_token_lifetime`.'),
  id_token_lifetime: seconds(86_400, 'In seconds, in place of `tokens.id_token_lifetime`.'),
  offline_token_lifetime: seconds(
    315_360_000,
    'In seconds, in place of `tokens.offline_lifetime`.',
  ),
  first_party: flag(false, 'Skips the consent page.'),
  require_pkce: flag(true, 'Only a client with a secret can turn this off.'),
  minimum_acr: level.default('aal1').describe('The level that every sign-in to it needs.'),
  allow_enrolment: flag(true, 'Lets a person add a missing factor in the middle of a sign-in.'),
});

export const clientSchema = clientFields
  .superRefine((client, context) => {
    for (const [field, message] of clientConflicts(client)) {
      context.addIssue({ code: 'custom', path: [field], message });
    }
  })
  .transform(({ response_types: _, backchannel_logout_session_required: __, ...client }) => client);

export const apiSchema = z.strictObject({
  audience: text(2048)
    .refine((uri) => URL.canParse(uri) && !uri.includes('#'), 'must be an absolute URI')
    .describe('What clients send as `resource`, and the `aud` of its JWT access tokens.'),
  scopes: z.array(scopeToken).min(1).max(100).describe('The scopes that the API understands.'),
  clients: z
    .array(text(256))
    .max(1000)
    .describe('The ids of the clients that may ask for its tokens.'),
  self_registered_clients: flag(false, 'So may every client that registered itself, with consent.'),
});
