import { readArgon2 } from './schemes/argon2.ts';
import { readBcrypt } from './schemes/bcrypt.ts';
import { readPbkdf2 } from './schemes/pbkdf2.ts';
import { MalformedHash, type PasswordHash } from './schemes/scheme.ts';
import { readScrypt } from './schemes/scrypt.ts';

type Problem = { ok: false; problem: string };

const MAX_HASH_LENGTH = 512;

/** Labels that Django, OpenLDAP and Spring Security put before an otherwise standard hash. */
const LABEL = /^(argon2(?=\$argon2)|bcrypt\$(?=\$2)|\{(argon2|bcrypt|crypt)\}(?=\$))/i;

export function parseHash(text: string): { ok: true; hash: PasswordHash } | Problem {
  if (text.length > MAX_HASH_LENGTH) {
    return { ok: false, problem: `the hash is longer than ${MAX_HASH_LENGTH} characters` };
  }
  if (/[^\x21-\x7e]/.test(text)) {
    return { ok: false, problem: 'the hash holds a space, or a character that is not plain ASCII' };
  }
  const bare = text.replace(LABEL, '');
  try {
    const hash = readArgon2(bare) ?? readBcrypt(bare) ?? readScrypt(bare) ?? readPbkdf2(bare);
    return hash
      ? { ok: true, hash }
      : {
          ok: false,
          problem: 'the hash is not in a known Argon2, bcrypt, scrypt or PBKDF2 format',
        };
  } catch (error) {
    if (!(error instanceof MalformedHash)) throw error;
    return { ok: false, problem: `the hash is malformed: ${error.message}` };
  }
}

/** Returns the text to store, if we can verify it at a cost that is safe to offer to strangers. */
export function checkImportedHash(hash: string): { ok: true; hash: string } | Problem {
  const text = hash.trim();
  const parsed = parseHash(text);
  if (!parsed.ok) return parsed;
  const { excess } = parsed.hash;
  return excess
    ? { ok: false, problem: `the hash is too costly: ${excess}` }
    : { ok: true, hash: text.replace(LABEL, '') };
}
