import { stripVTControlCharacters } from 'node:util';
import { BOUNDS } from '../domain/account.ts';
import {
  isGroupName,
  MAX_NAME_LENGTH,
  MAX_USERNAME_LENGTH,
  normaliseIdentifier,
  parseAddress,
  parseName,
  parseUsername,
} from '../domain/identifier.ts';
import type { ImportedUser } from '../domain/imported-user.ts';
import { checkImportedHash, parseHash } from '../factors/password/formats.ts';
import type { Field, Fields } from './fields.ts';
import { BadRow } from './row.ts';
import { parseTotpSeed } from './totp-seed.ts';

const MAX_FIELD_LENGTH = 16_384;

/** Spreadsheets write a boolean in the language of their menus. */
const YES = /^(true|t|yes|y|1|1\.0|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const NO = /^(false|f|no|n|0|0\.0|falsch|faux|falso|onwaar)$/i;

/** The one place where the fields of any format become a user. */
export function userFrom(fields: Fields): ImportedUser {
  const email = addressOf(textOf(fields.email, 'email'));
  const read = <T>(field: Field, parse: (text: string) => T) => {
    const text = textOf(fields[field], field);
    return text ? parse(text) : undefined;
  };
  const username = read('username', (text) => usernameOf(text, email));
  const name = read('name', nameOf);
  const passwordHash = read('password_hash', hashOf);
  const totpSeed = read('totp_secret', seedOf);
  const id = read('id', idOf);
  return {
    email,
    emailVerified: read('email_verified', flagOf) ?? false,
    groups: groupsOf(fields.groups),
    ...(username && { username }),
    ...(name && { name }),
    ...(passwordHash && { passwordHash }),
    ...(totpSeed && { totpSeed }),
    ...(id && { id }),
  };
}

function textOf(value: unknown, field: Field): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'boolean' && field === 'email_verified') return String(value);
  // A larger number has already lost digits in JSON.parse.
  if (Number.isSafeInteger(value)) return String(value);
  if (typeof value !== 'string') throw new BadRow(`${field} must be text, in quotes`);
  if (value.length > MAX_FIELD_LENGTH) {
    throw new BadRow(`${field} is longer than ${MAX_FIELD_LENGTH} characters`);
  }
  if (/[\0\ufffd]/.test(value)) {
    throw new BadRow(`${field} has bytes that are not text in the file's encoding`);
  }
  // Such a value would be shown on pages and sent to apps in tokens.
  if (field !== 'password_hash' && value.includes('$') && parseHash(value.trim()).ok) {
    throw new BadRow(`${field} holds a password hash; are the columns in order?`);
  }
  return value.trim();
}

function addressOf(text: string): string {
  if (!text) throw new BadRow('email is missing');
  const address = parseAddress(text);
  if (address.ok) return address.value;
  throw new BadRow(
    address.reason === 'address_too_long' ? 'email is too long' : 'email is not a valid address',
  );
}

function usernameOf(text: string, email: string): string | undefined {
  if (normaliseIdentifier(text) === email) return undefined;
  const username = parseUsername(text);
  if (username.ok) return username.value;
  throw new BadRow(
    `username must be up to ${MAX_USERNAME_LENGTH} letters, digits or any of . _ -, and start with a letter or digit`,
  );
}

function nameOf(text: string): string | undefined {
  const name = parseName(stripVTControlCharacters(text));
  if (name.ok) return name.value;
  throw new BadRow(`name is longer than ${MAX_NAME_LENGTH} characters`);
}

function flagOf(text: string): boolean {
  if (YES.test(text) || NO.test(text)) return YES.test(text);
  throw new BadRow('email_verified must be true or false, yes or no, or 1 or 0');
}

function hashOf(text: string): string {
  const checked = checkImportedHash(text);
  if (checked.ok) return checked.hash;
  throw new BadRow(`password_hash: ${checked.problem}`);
}

function seedOf(text: string): string {
  const seed = parseTotpSeed(text);
  if (seed) return seed;
  throw new BadRow('totp_secret must be base32 (A to Z and 2 to 7) for 10 to 64 bytes');
}

/** OpenID Connect Core 1.0, section 2, bounds `sub`. */
function idOf(text: string): string {
  if (/^\d+[.,](0+|\d+E\+\d+)$/i.test(text)) {
    throw new BadRow('id was rewritten as a decimal number; export the column as text');
  }
  if (/^[\x20-\x7e]{1,255}$/.test(text)) return text;
  throw new BadRow('id must be at most 255 printable ASCII characters');
}

function groupsOf(value: unknown): string[] {
  const items = Array.isArray(value) ? value : listIn(textOf(value, 'groups'));
  const names = items.map((item) => textOf(item, 'groups').normalize('NFC')).filter(Boolean);
  const groups = [...new Set(names)];
  if (groups.length > BOUNDS.groups) {
    throw new BadRow(`groups has more than ${BOUNDS.groups} names`);
  }
  if (groups.every(isGroupName)) return groups;
  throw new BadRow(
    'groups has a name with a comma, a semicolon, an invisible character or over 128 characters',
  );
}

/** Brackets left on a name would take its members out of the group's policy. */
function listIn(text: string): unknown[] {
  if (!/^(\[.*\]|\{.*\})$/s.test(text)) return text.split(/[,;\n]/);
  throw new BadRow('groups must be names separated by commas or semicolons, without brackets');
}
