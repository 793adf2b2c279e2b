import { pbkdf2 } from 'node:crypto';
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

const MAX_ITERATIONS = 5_000_000;
const BLOCK_BYTES = new Map([
  ['sha1', 20],
  ['sha256', 32],
  ['sha512', 64],
]);

const derive = promisify(pbkdf2);

export const readPbkdf2: Scheme = (text) => {
  if (/^\$pbkdf2[-$]/.test(text)) return phcOrPasslib(text);
  if (text.startsWith('pbkdf2_')) return django(text);
  return text.startsWith('pbkdf2:') ? werkzeug(text) : undefined;
};

/** `$pbkdf2-sha256$i=29000,l=32$salt$digest`, or with a bare `29000`. */
function phcOrPasslib(text: string): PasswordHash {
  const [id = '', cost = '', salt, digest] = fields(text, 4);
  const iterations = cost.includes('=') ? parameters(cost, ['i', 'l']).get('i') : cost;
  const algorithm = id === 'pbkdf2' ? 'sha1' : id.slice('pbkdf2-'.length);
  return hash(algorithm, iterations, base64(salt, 'salt'), base64(digest, 'digest'));
}

/** `pbkdf2_sha256$1000000$salt$digest` */
function django(text: string): PasswordHash {
  const [id = '', iterations, salt = '', digest] = fields(text, 4);
  return hash(id.slice('pbkdf2_'.length), iterations, Buffer.from(salt), base64(digest, 'digest'));
}

/** `pbkdf2:sha256:1000000$salt$digest` */
function werkzeug(text: string): PasswordHash {
  const [method = '', salt = '', digest] = fields(text, 3);
  const [, algorithm = '', iterations] = method.split(':');
  return hash(algorithm, iterations, Buffer.from(salt), hex(digest, 'digest'));
}

function hash(
  algorithm: string,
  count: string | undefined,
  salt: Buffer,
  digest: Buffer,
): PasswordHash {
  const blockBytes = BLOCK_BYTES.get(algorithm);
  demand(blockBytes, 'PBKDF2 is supported with SHA-1, SHA-256 and SHA-512');
  const iterations = positive(count, 'the PBKDF2 iteration count');
  // RFC 8018, section 5.2: each block of output runs every iteration again.
  const work = iterations * Math.ceil(digest.length / blockBytes);
  return {
    excess: above(work, MAX_ITERATIONS, 'the total of PBKDF2 iterations'),
    matches: comparing(digest, (password) =>
      derive(password, salt, iterations, digest.length, algorithm),
    ),
  };
}
