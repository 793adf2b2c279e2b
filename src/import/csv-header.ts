import { OperatorError } from '../domain/faults.ts';
import { cellsOf } from './csv-records.ts';
import { FIELDS, type Field, fieldNamed, isAmong, unknownField } from './fields.ts';
import type { Line } from './lines.ts';

export interface Header {
  delimiter: string;
  /** A column with no name has no field, and must stay empty. */
  columns: (Field | undefined)[];
  /** The places of the columns that the operator chose to leave out. */
  skipped: number[];
  /** Lines above the header that hold an address, and so are more than a title. */
  strays: number[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_LINES_BEFORE_HEADER = 50;

/** Reads up to and including the header: the first line with a cell that names `email`. */
export async function readHeader(
  lines: AsyncIterator<Line>,
  file: string,
  ignored: readonly string[],
): Promise<Header> {
  let delimiters = DELIMITERS;
  const strays: number[] = [];
  for (let next = await lines.next(); !next.done; next = await lines.next()) {
    const { number, text = '' } = next.value;
    if (number > MAX_LINES_BEFORE_HEADER) break;
    const declared = /^"?sep=(.)"?\s*$/i.exec(text)?.[1];
    if (declared) delimiters = [declared];

    const readings = delimiters.map((delimiter) => {
      const cells = cellsOf(text, delimiter);
      return { delimiter, labels: Array.isArray(cells) ? cells : [] };
    });
    const header = readings.find(({ labels }) => labels.map(fieldNamed).includes('email'));
    if (header) {
      const skipped = header.labels.flatMap((label, at) => (isAmong(ignored, label) ? [at] : []));
      const columns = columnsOf(blanked(header.labels, skipped), `${file}, line ${number}`);
      return { delimiter: header.delimiter, columns, skipped, strays };
    }
    const cells = readings.flatMap(({ labels }) => labels);
    if (cells.some((cell) => /^[^\s@]+@[^\s@]+$/.test(cell))) strays.push(number);
  }
  throw new OperatorError(
    `${file} has no header row with an email column. The columns are ${FIELDS.join(', ')}`,
  );
}

export const blanked = (cells: string[], skipped: number[]) =>
  cells.map((cell, at) => (skipped.includes(at) ? '' : cell));

function columnsOf(labels: string[], place: string): Header['columns'] {
  const columns = labels.map(fieldNamed);
  const problems = labels.flatMap((label, index) => {
    const field = columns[index];
    if (!field) return label.trim() ? [`in column ${index + 1}, ${unknownField(label)}`] : [];
    return columns.indexOf(field) < index ? [`column ${index + 1} repeats ${field}`] : [];
  });
  if (problems.length === 0) return columns;
  throw new OperatorError(
    `${place}: ${problems.slice(0, 10).join('; ')}. Rename each, or leave it out with --ignore NAME. The columns are ${FIELDS.join(', ')}`,
  );
}
