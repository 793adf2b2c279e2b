import { z } from 'zod';
import { duration, integer, section, text, url } from './fields.ts';

const gateway = z.strictObject({
  url: url('https', 'http').describe('Is sent one POST for each message, and must answer 2xx.'),
  authorization: text(2048).optional().describe('The value of the `Authorization` header.'),
  encoding: z.enum(['json', 'form']).default('json').describe('How the body is written.'),
  body: z
    .record(text(64), text(256))
    .refine(
      (fields) => ['{to}', '{text}'].every((blank) => Object.values(fields).includes(blank)),
      'needs one field that is {to} and one that is {text}',
    )
    .default({ to: '{to}', text: '{text}' })
    .describe(
      'The fields to send. `{to}` becomes the number, in E.164 form; `{text}`, the message.',
    ),
  countries: z
    .array(z.string().regex(/^[A-Z]{2}$/, 'must be a two-letter country code, in capitals'))
    .min(1)
    .max(250)
    .describe('Only mobile numbers in these countries (ISO 3166) are sent anything.'),
  code_lifetime: duration('5m', 'How long a code works.', '1m', '10m'),
});

export const secondStepShape = {
  totp: section({
    drift_steps: integer(
      1,
      'How many 30-second steps early or late a code may be. At 0 a code lasts 30 seconds at most.',
      0,
      1,
    ),
  }),
  sms: gateway
    .optional()
    .describe('A gateway for codes by text message. They are off without one.'),
  approvals: section({
    lifetime: duration('2m', 'How long a request waits for its answer.', '30s', '10m'),
    push_services: z
      .array(
        text(256).regex(
          /^https?:\/\/(\*\.)?[a-z0-9.-]+(:\d+)?$/,
          'must be an origin, such as https://fcm.googleapis.com or https://*.push.apple.com',
        ),
      )
      .max(20)
      .default([])
      .describe('The Web Push origins that may be called to wake an approving device.'),
  }),
};
