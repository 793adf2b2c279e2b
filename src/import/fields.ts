import { closest } from 'fastest-levenshtein';
import { quoted } from './row.ts';

export const FIELDS = [
  'email',
  'email_verified',
  'username',
  'name',
  'groups',
  'password_hash',
  'totp_secret',
  'id',
] as const;

export type Field = (typeof FIELDS)[number];
export type Fields = Partial<Record<Field, unknown>>;

const bare = (label: string) =>
  label
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

const BY_LABEL = new Map<string, Field>([
  ...FIELDS.map((field) => [bare(field), field] as const),
  ['emailaddress', 'email'],
  ['fullname', 'name'],
]);

/** The field that a column or key names, whatever its case, spacing and punctuation. */
export const fieldNamed = (label: string) => BY_LABEL.get(bare(label));

export const isAmong = (ignored: readonly string[], label: string) =>
  ignored.some((name) => bare(name) === bare(label));

/** An unknown name is not skipped unasked: a misspelt `totp_secret` would drop a second factor. */
export const unknownField = (label: string) =>
  `${quoted(label)} is not known; the nearest valid name is ${closest(label.slice(0, 64).toLowerCase(), FIELDS)}`;
