import { z } from 'zod';
import type { Level } from '../src/domain/assurance.ts';
import { isGroupName } from '../src/domain/identifier.ts';
import { duration, flag, level, section, text } from './fields.ts';
import { limits } from './limits-schema.ts';
import { passwords } from './password-schema.ts';

const path = text(4096);

const tier = (minimum: Level, lifetime: string, idle: string) =>
  section({
    minimum_acr: level.default(minimum).describe('The level that every sign-in needs.'),
    session_lifetime: duration(lifetime, 'A session ends this long after the sign-in.', '1m'),
    session_idle: duration(idle, 'A session ends after this long without use.', '2m'),
    attestation: section({
      conveyance: z
        .enum(['none', 'direct', 'enterprise'])
        .default('none')
        .describe('The attestation asked of new passkeys.'),
      allowed_aaguids: z
        .array(z.guid().toLowerCase())
        .max(1000)
        .default([])
        .describe('If not empty, only these models, attested by a trusted root, can be added.'),
    }),
  });

export const groupSchema = z.strictObject({
  name: z
    .string()
    .refine(isGroupName, 'is not a valid group name')
    .describe('As in the `groups` claim.'),
  privileged: flag(false, 'Puts its members in the privileged tier.'),
  minimum_acr: level.default('aal1').describe('The level that its members need at every sign-in.'),
  enrolment_grace: duration(
    '0s',
    'How long a member who lacks the factor may put off adding it.',
    '0s',
  ),
});

/** The settings that shape ceremonies, as opposed to those that say where things run. */
export const policyShape = {
  passwords,
  passkeys: section({
    rp_id: text(253)
      .optional()
      .describe(
        "The issuer's host name, or a parent domain of it. A change orphans every passkey.",
      ),
    challenge_lifetime: duration('5m', 'How long a challenge can be answered.', '30s', '10m'),
    offer_interval: duration('30d', 'How long before a skipped passkey offer comes back.'),
    trusted_roots: z.array(path).max(100).default([]).describe('PEM files of attestation roots.'),
    metadata_file: path
      .optional()
      .describe('A FIDO metadata BLOB, whose roots are trusted by model.'),
  }),
  assurance: section({
    aliases: z
      .record(z.string().regex(/^[\x21-\x7e]{1,256}$/), level)
      .default({})
      .describe('Other `acr` names, each with the level that it stands for.'),
    level_lifetime: duration(
      '24h',
      "A session's level falls to `aal1` this long after the proof.",
      '2m',
    ),
    level_idle: duration('1h', 'It also falls after this long without use.', '2m'),
    critical_action_age: duration(
      '5m',
      'How recent the proof for a critical action must be.',
      '1m',
      '1h',
    ),
  }),
  tiers: section({ standard: tier('aal1', '30d', '30d'), privileged: tier('phr', '12h', '15m') }),
  groups: z
    .array(groupSchema)
    .max(1000)
    .default([])
    .describe('Policies for groups. The strictest wins.'),
  tokens: section({
    code_lifetime: duration('60s', 'Authorization codes.', '1s', '10m'),
    device_code_lifetime: duration(
      '10m',
      'How long a device or a CIBA request waits for a person.',
      '1m',
      '30m',
    ),
    id_token_lifetime: duration('10m', 'ID tokens.', '1s', '1d'),
    access_token_lifetime: duration('10m', 'Access tokens.', '1s', '1d'),
    offline_idle: duration('30d', 'An `offline_access` refresh token ends after this long unused.'),
    offline_lifetime: duration(
      '365d',
      'And this long after the authorization, however much it is used.',
    ),
    refresh_grace: duration(
      '10s',
      'How long a used refresh token still serves a parallel request.',
      '0s',
      '60s',
    ),
  }),
  links: section({
    lifetime: duration('15m', 'Mailed links and codes.', '1m', '1d'),
    invitation_lifetime: duration('7d', 'Invitations.', '1m', '90d'),
  }),
  recovery: section({
    cooling_off: duration(
      '72h',
      'The wait before a recovery that no saved code backs.',
      '1h',
      '30d',
    ),
    finish_within: duration(
      '7d',
      'How long a recovery can be finished once the wait is over.',
      '1h',
    ),
    review_within: duration('14d', 'How long a request waits for approval before it lapses.', '1h'),
    restriction: duration(
      '24h',
      'How long an account is restricted after a recovery.',
      '0s',
      '30d',
    ),
    dispute_window: duration('72h', 'How long a "this wasn\'t me" link works.', '1h', '30d'),
  }),
  administration: section({
    link_lifetime: duration(
      '1h',
      'Set-up links, and links from `users recover` or a review.',
      '1m',
      '7d',
    ),
    setup_exception: duration(
      '90d',
      'The exception that set-up offers the first administrator.',
      '1d',
      '365d',
    ),
    longest_exception: duration('365d', 'The longest exception that can be granted.', '1d'),
    longest_api_key: duration('365d', 'The longest life of an API key.', '1d'),
    break_glass_session: duration(
      '1h',
      'How long a break-glass secret opens the console.',
      '5m',
      '12h',
    ),
  }),
  signing_keys: section({
    rotate_every: duration('90d', 'How long a key signs.', '1d'),
    publish_ahead: duration(
      '1h',
      'How long a new key is in the JWKS before it signs.',
      '10m',
      '1d',
    ),
    keep_retired: duration(
      '30d',
      'How long it stays there afterwards, for tokens and logout hints.',
      '1d',
    ),
  }),
  limits,
};
