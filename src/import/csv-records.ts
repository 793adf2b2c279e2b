import { CsvError, parse } from 'csv-parse/sync';
import { LINE_TOO_LONG, type Line, MAX_LINE_LENGTH } from './lines.ts';

export type CsvRecord = { line: number; ended: boolean } & (
  | { cells: string[] }
  | { problem: string }
);

/** How many lines one record may span, through line breaks inside quotes. */
const MAX_RECORD_LINES = 128;

type Parsed = string[] | 'open_quote' | 'bad_quote';

export function cellsOf(text: string, delimiter: string, lenient = false): Parsed {
  try {
    const options = { delimiter, record_delimiter: '\n', trim: true, relax_quotes: lenient };
    const [cells = [], ...more] = parse(text, options);
    return more.length === 0 ? cells : 'bad_quote';
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // A quote in the middle of a bare cell, as in a nickname, has only one reading.
    if (error.code === 'INVALID_OPENING_QUOTE' && !lenient) return cellsOf(text, delimiter, true);
    return error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'open_quote' : 'bad_quote';
  }
}

/**
 * Each record is parsed on its own. One parser over the whole file would let a stray quote swallow
 * the rows after it, with no word of them.
 */
export async function* recordsOf(
  lines: AsyncIterable<Line>,
  delimiter: string,
): AsyncGenerator<CsvRecord> {
  let open: Line[] = [];
  function* abandon(): Generator<CsvRecord> {
    for (const [index, { number, text, ended }] of open.splice(0).entries()) {
      const problem = index === 0 ? 'a quote is never closed' : 'an earlier quote is never closed';
      if (text?.trim()) yield { line: number, ended, problem };
    }
  }

  for await (const line of lines) {
    if (open.length > 0 && !continues(open, line, delimiter)) yield* abandon();
    if (line.text === undefined) {
      yield { line: line.number, ended: line.ended, problem: LINE_TOO_LONG };
      continue;
    }
    open.push(line);
    const cells = cellsOf(textOf(open), delimiter);
    if (cells === 'open_quote') continue;
    const place = { line: open[0]?.number ?? line.number, ended: line.ended };
    open = [];
    yield cells === 'bad_quote'
      ? { ...place, problem: 'text follows a closing quote; write "" for a quote inside quotes' }
      : { ...place, cells };
  }
  yield* abandon();
}

const textOf = (lines: Line[]) => lines.map(({ text }) => text).join('\n');

/** A line that would put an address inside the open cell is the next person's row. */
function continues(open: Line[], line: Line, delimiter: string): boolean {
  if (line.text === undefined || /^[^"]*@/.test(line.text)) return false;
  const text = textOf([...open, line]);
  return (
    open.length < MAX_RECORD_LINES &&
    text.length <= MAX_LINE_LENGTH &&
    cellsOf(text, delimiter) !== 'bad_quote'
  );
}
