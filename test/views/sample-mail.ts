import type { Mail } from '../../src/domain/mail.ts';
import { DAY, MINUTE } from '../../src/domain/time.ts';

const link = 'https://id.example.com/join/0123456789abcdefghijklmnopqrstuvwxyzABCDEFG';
const lifetime = 15 * MINUTE;

/** One mail of each template. `name` goes wherever somebody else's text can. */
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
    at: Date.UTC(2030, 0, 15, 9, 30),
    sourceIp: '2001:db8:85a3:8d3:1319:8a2e:370:7348',
    userAgent: 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',
  },
];
