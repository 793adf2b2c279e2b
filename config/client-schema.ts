import { z } from 'zod';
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

/** The fields, without the rules that tie them together. */
export const clientFields = z.strictObject({
  client_id: clientId.describe('The name that the app signs in with.'),
  client_secret: z
    .string()
    .regex(/^[\x20-\x7e]{1,512}$/, 'must be 1 to 512 printable ASCII characters')
    .optional()
    .describe('Stored as a keyed hash. Works by HTTP Basic and in the POST body.'),
  client_name: text(128).optional().describe('Shown on the sign-in and consent pages.'),
  client_uri: url('https', 'http').optional().describe("The app's home page."),
  application_type: z
    .enum(['web', 'native'])
    .default('web')
    .describe('A `native` app may use a custom scheme, or any port of a loopback URI.'),
  redirect_uris: uris('Where codes may be sent. Matched exactly.'),
  post_logout_redirect_uris: uris('Where a browser may be sent after sign-out.'),
  grant_types: z
    .array(z.enum(['authorization_code', 'refresh_token', 'client_credentials']))
    .min(1)
    .default(['authorization_code'])
    .describe('With `refresh_token`, every code exchange returns a refresh token.'),
  response_types: z
    .array(z.literal('code'))
    .max(1)
    .optional()
    .describe('Follows from `grant_types`. There is no implicit or hybrid flow.'),
  token_endpoint_auth_method: z
    .enum(['client_secret_basic', 'client_secret_post', 'none'])
    .default('client_secret_basic')
    .describe('`none` makes a public client, which has no secret.'),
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
    const problem = (field: string, message: string) =>
      context.addIssue({ code: 'custom', path: [field], message });
    const uses = (grant: (typeof client.grant_types)[number]) => client.grant_types.includes(grant);

    if (client.token_endpoint_auth_method === 'none') {
      if (client.client_secret) problem('client_secret', 'must be left out of a public client');
      if (!client.require_pkce) problem('require_pkce', 'cannot be turned off for a public client');
      if (uses('client_credentials')) problem('grant_types', 'client_credentials needs a secret');
    } else if (!client.client_secret) {
      problem(
        'client_secret',
        'is required; for a public client set token_endpoint_auth_method: none',
      );
    }
    if (uses('authorization_code') && client.redirect_uris.length === 0) {
      problem('redirect_uris', 'needs at least one URI for the authorization_code grant');
    }
    if (uses('refresh_token') && !uses('authorization_code')) {
      problem('grant_types', 'refresh_token needs authorization_code');
    }
  })
  .transform(({ response_types: _, backchannel_logout_session_required: __, ...client }) => client);

export type DeclaredClient = z.output<typeof clientSchema>;

export const apiSchema = z.strictObject({
  audience: text(2048)
    .refine((uri) => URL.canParse(uri) && !uri.includes('#'), 'must be an absolute URI')
    .describe('What clients send as `resource`, and the `aud` of its JWT access tokens.'),
  scopes: z.array(scopeToken).min(1).max(100).describe('The scopes that the API understands.'),
  clients: z.array(clientId).max(1000).describe('The clients that may ask for its tokens.'),
});
