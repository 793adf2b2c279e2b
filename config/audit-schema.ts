import { z } from 'zod';
import { EVENT_TYPES } from '../src/domain/events.ts';
import { duration, section, text, url } from './fields.ts';

/** What a webhook can be sent. A checkpoint is about the chain, and is no event in it. */
const TOPICS = [...EVENT_TYPES, 'audit.checkpoint'] as const;

/** A prefix ends at a dot: `auth.login`, `auth.login.` and `auth.login.*` are the same. */
function topicsIn(pattern: string) {
  const prefix = pattern === '*' ? '' : `${pattern.replace(/\.\*?$/, '')}.`;
  return TOPICS.filter((topic) => `${topic}.`.startsWith(prefix));
}

function isSigningSecret(secret: string): boolean {
  const key = /^whsec_([A-Za-z0-9+/]+={0,2})$/.exec(secret)?.[1] ?? '';
  const { length } = Buffer.from(key, 'base64');
  return length >= 24 && length <= 64;
}

const hasLogin = (address: string) => {
  const parsed = URL.parse(address);
  return Boolean(parsed?.username || parsed?.password);
};

export const receiverUrl = url('https', 'http').refine(
  (address) => !hasLogin(address),
  'must not have a user name or a password',
);

const webhookSchema = z.strictObject({
  url: receiverUrl.describe('Gets a signed POST for each event. Redirects are not followed.'),
  secret: text(128)
    .refine(isSigningSecret, 'must be whsec_ and then 24 to 64 bytes in base64')
    .describe('Signs each request. Make one with `echo whsec_$(openssl rand -base64 32)`.'),
  events: z
    .array(
      text(64).refine(
        (pattern) => topicsIn(pattern).length > 0,
        'must be an event type, or a prefix such as auth.login',
      ),
    )
    .min(1)
    .max(200)
    .transform((patterns) => [...new Set(patterns.flatMap(topicsIn))])
    .prefault(['*'])
    .describe('What to send. Checkpoints are `audit.checkpoint`.'),
});

export const auditShape = {
  audit: section({
    retention: duration('365d', 'How long events are kept.', '1d', '36500d'),
    checkpoint_interval: duration(
      '1h',
      'How often a checkpoint is signed, if the chain has grown.',
      '1m',
      '7d',
    ),
  }),
  webhooks: z
    .array(webhookSchema)
    .max(20)
    .refine(
      (webhooks) => new Set(webhooks.map((webhook) => webhook.url)).size === webhooks.length,
      'must not name one url twice',
    )
    .default([])
    .describe('Receivers of audit events and checkpoints. See [the audit log](audit.md#webhooks).'),
};
