import { z } from 'zod';
import { duration, flag } from '../../../config/fields.ts';
import {
  createApiKey,
  listApiKeys,
  revokeApiKey,
  rotateApiKey,
} from '../../ceremonies/administration/api-keys.ts';
import { listBreakGlass } from '../../ceremonies/administration/break-glass.ts';
import {
  listSigningKeys,
  rotateSigningKeys,
} from '../../ceremonies/administration/signing-keys.ts';
import { DELEGABLE } from '../../domain/role.ts';
import { operation, permissionFor } from '../operation.ts';
import {
  asList,
  identifier,
  instant,
  line,
  listOf,
  NOTHING,
  overlap,
  reply,
  signature,
} from '../wire.ts';

const apiKey = z.object({
  id: z.string(),
  name: z.string(),
  permissions: z.array(z.string()),
  maker: signature,
  created_at: instant,
  last_used_at: instant.optional(),
  expires_at: instant,
});

const withSecret = z.object({ key: apiKey, secret: z.string() });

const key = identifier("The key's id.");

export const KEYS = {
  listSigningKeys: operation({
    summary: 'List the signing keys that are published',
    route: 'GET /signing-keys',
    permission: 'keys:read',
    input: {},
    output: listOf(
      z.object({
        kid: z.string(),
        alg: z.string(),
        stage: z.string().describe('published, signing or verifying.'),
        created_at: instant,
        signs_from: instant,
        retires_at: instant.optional(),
      }),
    ),
    call: (services, admin) => reply(listSigningKeys(services, admin), asList),
  }),

  rotateSigningKeys: operation({
    summary: 'Publish new signing keys, which sign once apps have had time to fetch them',
    route: 'POST /signing-keys/rotate',
    permission: permissionFor('keys.rotate'),
    input: {
      at_once: flag(false, 'After a leak: sign with them now, and withdraw the old ones.'),
    },
    output: NOTHING,
    call: (services, admin, { at_once }) => rotateSigningKeys(services, admin, { atOnce: at_once }),
  }),

  listApiKeys: operation({
    summary: 'List the API keys',
    route: 'GET /api-keys',
    permission: 'keys:read',
    input: {},
    output: listOf(apiKey),
    call: (services, admin) => reply(listApiKeys(services, admin), asList),
  }),

  createApiKey: operation({
    summary: 'Make an API key, and show it once',
    route: 'none',
    permission: permissionFor('api_key.create'),
    input: {
      name: line('What it is for.'),
      permissions: z.array(z.enum(DELEGABLE)).min(1).describe('What it may do.'),
      lifetime: duration('90d', 'How long it works.'),
    },
    output: withSecret,
    call: (services, admin, wanted) => reply(createApiKey(services, admin, wanted)),
  }),

  rotateApiKey: operation({
    summary: 'Give a key that you made a new secret and a new life',
    route: 'none',
    permission: permissionFor('api_key.rotate'),
    input: { key, overlap },
    output: withSecret,
    call: (services, admin, input) =>
      reply(rotateApiKey(services, admin, input.key, input.overlap)),
  }),

  revokeApiKey: operation({
    summary: 'Revoke an API key',
    route: 'none',
    permission: permissionFor('api_key.revoke'),
    input: { key },
    output: NOTHING,
    call: (services, admin, input) => revokeApiKey(services, admin, input.key),
  }),

  listBreakGlass: operation({
    summary: 'List the break-glass accounts',
    route: 'GET /break-glass',
    permission: 'users:read',
    input: {},
    output: listOf(
      z.object({
        name: z.string(),
        created_at: instant,
        used_at: instant.optional(),
        reason: z.string().optional(),
      }),
    ),
    call: (services, admin) => reply(listBreakGlass(services, admin), asList),
  }),
};
