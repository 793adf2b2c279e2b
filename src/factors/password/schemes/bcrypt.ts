import { createHash, createHmac } from 'node:crypto';
import { above, demand, fields, type PasswordHash, parameters, type Scheme } from './scheme.ts';

const MAX_COST = 15;
const MAX_KEY_BYTES = 72;
const DJANGO_SHA256 = 'bcrypt_sha256$';

const sha256 = (password: Buffer) => createHash('sha256').update(password);

export const readBcrypt: Scheme = (text) => {
  if (/^\$2[aby]\$/.test(text)) return bcrypt(text, (password) => password);
  if (text.startsWith(DJANGO_SHA256)) {
    return bcrypt(text.slice(DJANGO_SHA256.length), (password) => sha256(password).digest('hex'));
  }
  return text.startsWith('$bcrypt-sha256$') ? passlibSha256(text) : undefined;
};

/** Version 1 writes its settings as `2b,12`, and version 2 as `v=2,t=2b,r=12`. */
function passlibSha256(text: string): PasswordHash {
  const [, settings = '', salt = '', digest] = fields(text, 4);
  const keyed = settings.includes('=');
  const named = keyed ? parameters(settings, ['v', 't', 'r']) : undefined;
  demand(!named || named.get('v') === '2', 'the bcrypt-sha256 version must be 1 or 2');
  const [type, cost = ''] = named ? [named.get('t'), named.get('r')] : settings.split(',');
  return bcrypt(`$${type}$${cost.padStart(2, '0')}$${salt}${digest}`, (password) =>
    (keyed ? createHmac('sha256', salt).update(password) : sha256(password)).digest('base64'),
  );
}

function bcrypt(text: string, toKey: (password: Buffer) => Buffer | string): PasswordHash {
  const [, cost] = /^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$/.exec(text) ?? [];
  demand(cost, 'a bcrypt hash has a two-digit cost, then 53 characters of salt and digest');
  demand(Number(cost) >= 4, 'the bcrypt cost must be at least 4');
  return {
    excess: above(Number(cost), MAX_COST, 'the bcrypt cost'),
    async matches(password) {
      const { verify } = await import('@node-rs/bcrypt');
      // The tool that wrote the hash ignored the rest of a longer password.
      return verify(Buffer.from(toKey(password)).subarray(0, MAX_KEY_BYTES), text);
    },
  };
}
