import { z } from 'zod';
import { auditShape } from './audit-schema.ts';
import { apiSchema, clientSchema } from './client-schema.ts';
import { defenceShape } from './defence-schema.ts';
import { duration, integer, section, text, url } from './fields.ts';
import { lookShape } from './look-schema.ts';
import { policyShape } from './policy-schema.ts';
import { network, protocolShape } from './protocol-schema.ts';
import { secondStepShape } from './second-step-schema.ts';
import { signalsShape } from './signals-schema.ts';

/** Every setting, whether it comes from the file or from the environment. */
export const settingsSchema = z.strictObject({
  issuer: url('https', 'http')
    .optional()
    .describe(
      'The public URL. `http://localhost:<port>` if unset. Off localhost it must be `https`.',
    ),
  port: integer(3000, 'The port to listen on.', 1, 65535),
  host: text(253).default('127.0.0.1').describe('The address to listen on.'),
  data_dir: text(4096)
    .default('./data')
    .describe('Holds the SQLite database, the generated secret and trial mail.'),
  secret: text(1024)
    .min(32)
    .optional()
    .describe(
      'The master secret. Generated into the data folder with SQLite; required with MongoDB.',
    ),
  mongodb_url: url('mongodb', 'mongodb+srv')
    .optional()
    .describe(
      'A replica set, in place of SQLite. The database is `gatehouse` unless the URL names one.',
    ),
  redis_url: url('redis', 'rediss')
    .optional()
    .describe('Takes throttles and short-lived records off MongoDB.'),
  smtp_url: url('smtp', 'smtps')
    .optional()
    .describe('The mail server, with its user and password.'),
  trusted_proxies: z
    .array(network)
    .max(1000)
    .default([])
    .describe('Peers whose `X-Forwarded-For` is believed.'),
  log_level: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info')
    .describe('Logs are JSON lines on standard output.'),
  metrics: section({
    port: z
      .int()
      .min(1)
      .max(65535)
      .optional()
      .describe('Serves Prometheus metrics at `/metrics`. Off if unset.'),
    host: text(253).default('127.0.0.1').describe('The address that the metrics port listens on.'),
  }),
  shutdown_delay: duration(
    '0s',
    'How long a stopping node goes on serving while `/readyz` fails.',
    '0s',
    '5m',
  ),
  signup: z
    .enum(['open', 'invite', 'closed'])
    .optional()
    .describe('Who may make an account. `open` in trial mode, otherwise `invite`.'),
  ...lookShape,
  mail: section({
    from: text(254)
      .optional()
      .describe("The sender's address. `no-reply@` and the issuer's host if unset."),
  }),
  ...policyShape,
  ...secondStepShape,
  ...defenceShape,
  ...auditShape,
  ...signalsShape,
  clients: z.array(clientSchema).max(1000).default([]).describe('Apps, reconciled at each start.'),
  apis: z.array(apiSchema).max(1000).default([]).describe('APIs, whose access tokens are JWTs.'),
  ...protocolShape,
});

type Parsed = z.output<typeof settingsSchema>;

/** The settings, with every default that depends on another setting filled in. */
export interface Settings extends Parsed {
  /** Without a trailing slash. */
  issuer: string;
  /** The issuer is on this machine. */
  trial: boolean;
  signup: NonNullable<Parsed['signup']>;
  mail: { from: string };
  passkeys: Parsed['passkeys'] & { rp_id: string };
}
