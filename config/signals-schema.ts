import { z } from 'zod';
import { SIGNAL_TYPES } from '../src/domain/signal.ts';
import { receiverUrl } from './audit-schema.ts';
import { clientFields } from './client-schema.ts';

const streamSchema = z.strictObject({
  client_id: clientFields.shape.client_id.describe('The app whose users it hears about.'),
  url: receiverUrl.describe('Gets a POST for each event. Redirects are not followed.'),
  authorization_header: z
    .string()
    .regex(/^[\x20-\x7e]{1,4096}$/, 'must be 1 to 4,096 printable ASCII characters')
    .optional()
    .describe('Sent as `Authorization`, scheme and all.'),
  events: z
    .array(z.enum(SIGNAL_TYPES))
    .min(1)
    .max(SIGNAL_TYPES.length)
    .default([...SIGNAL_TYPES])
    .describe('The CAEP events to send.'),
});

export const signalsShape = {
  shared_signals: z
    .array(streamSchema)
    .max(20)
    .default([])
    .describe('Apps that are sent security events. See [Shared Signals](shared-signals.md).'),
};
