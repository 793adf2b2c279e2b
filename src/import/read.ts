import { stat } from 'node:fs/promises';
import { OperatorError } from '../domain/faults.ts';
import { readCsv } from './csv.ts';
import { decoded, encodingOf } from './encoding.ts';
import { readJsonLines } from './json-lines.ts';
import { readKeycloak } from './keycloak.ts';
import { linesOf, MAX_LINE_LENGTH } from './lines.ts';
import type { ImportRow } from './row.ts';

export type { ImportRow } from './row.ts';

type ImportFormat = 'csv' | 'jsonl' | 'keycloak';

export interface ReadOptions {
  format?: ImportFormat;
  encoding?: string;
  /** Columns or keys to leave out. */
  ignore?: string[];
}

const READERS: Record<
  ImportFormat,
  (text: AsyncIterable<string>, file: string, ignored: string[]) => AsyncGenerator<ImportRow>
> = {
  csv: (text, file, ignored) => readCsv(linesOf(text), file, ignored),
  jsonl: (text, _, ignored) => readJsonLines(linesOf(text), ignored),
  keycloak: readKeycloak,
};

const CAUSES: Record<string, string> = {
  ENOENT: 'does not exist',
  EACCES: 'cannot be read: permission denied',
};

/** One row for each person in a file, good or bad. Nothing is remembered between rows. */
export async function* readUsers(
  file: string,
  options: ReadOptions = {},
): AsyncGenerator<ImportRow> {
  try {
    yield* rowsIn(file, options);
  } catch (error) {
    const { syscall, code = '' } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    throw new OperatorError(`${file} ${CAUSES[code] ?? `cannot be read (${code})`}`);
  }
}

async function* rowsIn(file: string, options: ReadOptions): AsyncGenerator<ImportRow> {
  // The file is read more than once, which a pipe does not allow.
  if (!(await stat(file)).isFile()) throw new OperatorError(`${file} is not a regular file`);
  const encoding = await encodingOf(file, options.encoding);
  const start = await startOf(decoded(file, encoding.name));
  if (!start) throw new OperatorError(`${file} is empty`);
  const format = options.format ?? formatOf(start, file);
  const { ignore = [] } = options;
  if (format === 'keycloak' && ignore.length > 0) {
    throw new OperatorError('--ignore is for CSV and JSON Lines, not for a Keycloak export');
  }

  let found = false;
  for await (const row of READERS[format](decoded(file, encoding.name), file, ignore)) {
    found = true;
    yield encoding.guessed ? withGuessNoted(row) : row;
  }
  if (found) return;
  const hint =
    '; kc.sh export --dir writes them to *-users-N.json, and the admin console omits them';
  throw new OperatorError(`${file} holds no users${format === 'keycloak' ? hint : ''}`);
}

async function startOf(pieces: AsyncIterable<string>): Promise<string> {
  let start = '';
  for await (const piece of pieces) {
    start = (start + piece).trimStart();
    if (start.length >= MAX_LINE_LENGTH) break;
  }
  return start;
}

/** By content, because both JSON Lines and Keycloak's files are often named `.json`. */
function formatOf(start: string, file: string): ImportFormat {
  if (!/^(\{|\[\s*[{\]])/.test(start)) return /^.*\n+\{\s?"/.test(start) ? 'jsonl' : 'csv';
  const [firstLine = ''] = start.split('\n', 1);
  const spread = /^\{\s*$/.test(firstLine);
  const realm = /"(realm"\s*:|users"\s*:\s*\[)/.test(spread ? start : firstLine);
  if (realm || start.startsWith('[')) return 'keycloak';
  if (!spread) return 'jsonl';
  throw new OperatorError(`${file} is neither a Keycloak realm nor JSON with one object a line`);
}

function withGuessNoted(row: ImportRow): ImportRow {
  if (!row.ok || !/\P{ASCII}/u.test(JSON.stringify(row.user))) return row;
  const note = 'read as Windows-1252; if its accents are wrong, name the encoding with --encoding';
  return { ...row, notes: [...(row.notes ?? []), note] };
}
