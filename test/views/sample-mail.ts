import type { Mail } from '../../src/domain/mail.ts';
import { DAY, MINUTE } from '../../src/domain/time.ts';

const link = 'https://id.example.com/join/0123456789abcdefghijklmnopqrstuvwxyzABCDEFG';
const lifetime = 15 * MINUTE;
const at = Date.UTC(2030, 0, 15, 9, 30);

/** Mail of each template. `name` goes wherever somebody else's text can. */
export const sampleMail = (name = 'Work laptop', to = 'you@example.com'): Mail[] => [
  { to, template: 'sign_up', link, lifetime },
  { to, template: 'invitation', link, lifetime: 7 * DAY },
  { to, template: 'confirm_address', link, lifetime },
  { to, template: 'recovery', link, lifetime },
  { to, template: 'sign_in', link, lifetime },
  { to, template: 'sign_in_code', code: '40718265', lifetime },
  { to, template: 'code', code: '40718265', lifetime },
  { to, template: 'already_registered' },
  {
    to,
    template: 'notice',
    event: 'auth.passkey.registered',
    method: 'passkey',
    detail: name,
    at,
    dispute: link,
    sourceIp: '2001:db8:85a3:8d3:1319:8a2e:370:7348',
    userAgent: 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',
  },
  {
    to,
    template: 'notice',
    event: 'auth.recovery.started',
    at,
    dispute: link,
    recovery: { subject: 'a', requestId: 'b', statusUrl: `${link}/status`, readyAt: at + 3 * DAY },
  },
  {
    to,
    template: 'alert',
    event: 'exception.granted',
    detail: 'phr until 2030-02-14T09:30:00.000Z',
    about: to,
    actor: 'admin@example.com',
    reason: name,
    at,
  },
];

export const nameOf = (mail: Mail) =>
  'event' in mail ? `${mail.template}-${mail.event}` : mail.template;
