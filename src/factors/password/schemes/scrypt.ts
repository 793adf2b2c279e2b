import { type ScryptOptions, scrypt } from 'node:crypto';
import { promisify } from 'node:util';
import {
  above,
  base64,
  comparing,
  demand,
  fields,
  hex,
  type PasswordHash,
  parameters,
  positive,
  type Scheme,
} from './scheme.ts';

const MAX_MEMORY_KIB = 256 * 1024;
const MAX_BLOCK_SIZE = 64;
const MAX_LANES = 16;
const MAX_WORK = 2 * MAX_MEMORY_KIB;
const CRYPT_ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';

const derive = promisify<Buffer, Buffer, number, ScryptOptions, Buffer>(scrypt);

export const readScrypt: Scheme = (text) => {
  if (text.startsWith('$scrypt$')) return phc(text);
  if (text.startsWith('$7$')) return crypt(text);
  if (text.startsWith('scrypt$')) return django(text);
  return text.startsWith('scrypt:') ? werkzeug(text) : undefined;
};

const costOf = (N?: string, r?: string, p?: string) => ({
  N: positive(N, 'the scrypt cost'),
  r: positive(r, 'parameter r'),
  p: positive(p, 'parameter p'),
});

/** `$scrypt$ln=16,r=8,p=1$salt$digest`, or with `n=65536`. */
function phc(text: string): PasswordHash {
  const [, costs, salt, digest] = fields(text, 4);
  const named = parameters(costs, ['ln', 'n', 'r', 'p']);
  const { N, r, p } = costOf(named.get('ln') ?? named.get('n'), named.get('r'), named.get('p'));
  const cost = { N: named.has('ln') ? 2 ** N : N, r, p };
  return hash(cost, base64(salt, 'salt'), base64(digest, 'digest'));
}

/** `$7$`, then log2 N in one character and r and p in five each, then `salt$digest`. */
function crypt(text: string): PasswordHash {
  const shape = /^\$7\$([./\w])([./\w]{5})([./\w]{5})([^$]*)\$([./\w]{43})$/.exec(text);
  demand(shape, 'a $7$ hash has 11 characters of cost, a salt and 43 characters of digest');
  const [, ln = '', r = '', p = '', salt = '', digest = ''] = shape;
  const cost = costOf(`${2n ** littleEndian(ln)}`, `${littleEndian(r)}`, `${littleEndian(p)}`);
  const bytes = hex(littleEndian(digest).toString(16).padStart(64, '0'), 'digest').reverse();
  return hash(cost, Buffer.from(salt), bytes);
}

function littleEndian(text: string): bigint {
  return [...text].reduceRight((sum, character) => {
    demand(CRYPT_ALPHABET.includes(character), 'a character is outside the crypt alphabet');
    return sum * 64n + BigInt(CRYPT_ALPHABET.indexOf(character));
  }, 0n);
}

/** `scrypt$16384$salt$8$5$digest` */
function django(text: string): PasswordHash {
  const [, N, salt = '', r, p, digest] = fields(text, 6);
  return hash(costOf(N, r, p), Buffer.from(salt), base64(digest, 'digest'));
}

/** `scrypt:32768:8:1$salt$digest` */
function werkzeug(text: string): PasswordHash {
  const [method = '', salt = '', digest] = fields(text, 3);
  const [, N, r, p] = method.split(':');
  return hash(costOf(N, r, p), Buffer.from(salt), hex(digest, 'digest'));
}

function hash({ N, r, p }: ReturnType<typeof costOf>, salt: Buffer, digest: Buffer): PasswordHash {
  // RFC 7914, section 2.
  const valid = N > 1 && Number.isInteger(Math.log2(N)) && N < 2 ** (16 * r);
  demand(valid, 'the scrypt cost must be a power of two, below 2^(16 r)');
  const memoryKib = (128 * N * r) / 1024;
  const options = { N, r, p, maxmem: 2 * MAX_MEMORY_KIB * 1024 };
  return {
    excess:
      above(memoryKib, MAX_MEMORY_KIB, 'scrypt memory in KiB') ??
      above(r, MAX_BLOCK_SIZE, 'the scrypt block size') ??
      above(p, MAX_LANES, 'the number of scrypt lanes') ??
      above(memoryKib * p, MAX_WORK, 'scrypt memory in KiB times lanes'),
    matches: comparing(digest, (password) => derive(password, salt, digest.length, options)),
  };
}
