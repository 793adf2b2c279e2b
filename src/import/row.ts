import type { ImportedUser } from '../domain/imported-user.ts';

export type Verdict =
  { ok: true; user: ImportedUser; notes?: string[] } | { ok: false; problem: string };

export type ImportRow = { line: number } & Verdict;

/** Spoils one row and no others. It never quotes a value: a hash may be in the wrong column. */
export class BadRow extends Error {
  override name = 'BadRow';
}

/** The row that `read` gives, or the reason why it could not. `read` may add to the notes. */
export function rowAt(line: number, read: (notes: string[]) => ImportedUser): ImportRow {
  const notes: string[] = [];
  try {
    const user = read(notes);
    return { line, ok: true, user, ...(notes.length > 0 && { notes }) };
  } catch (error) {
    if (error instanceof BadRow) return badRow(line, error.message);
    throw error;
  }
}

export const badRow = (line: number, problem: string): ImportRow => ({ line, ok: false, problem });

/** A label from the file, if it is short and plain enough to be neither a hash nor a seed. */
export const quoted = (label: string) =>
  /^[\p{L}\p{N} ._-]{1,40}$/u.test(label) &&
  !/[A-Z2-7]{16}|[a-z2-7]{16}/.test(label.replaceAll(' ', ''))
    ? `"${label}"`
    : '(name not shown)';
