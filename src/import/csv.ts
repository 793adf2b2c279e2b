import { blanked, type Header, readHeader } from './csv-header.ts';
import { recordsOf } from './csv-records.ts';
import { type Fields, fieldNamed } from './fields.ts';
import type { Line } from './lines.ts';
import { BadRow, badRow, type ImportRow, rowAt } from './row.ts';
import { userFrom } from './user.ts';

/** How database exports write an empty cell. */
const NULL = /^(NULL|\\N)$/;
const FORMULA_ERROR = /^#(N\/A|REF!|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!)$/;
/** A PHC string that ends at the comma after its first parameter. */
const CUT_HASH = /\$(argon2|scrypt|pbkdf2)[\w-]*\$(v=\d+\$)?[a-z]+=\d+$/;

export async function* readCsv(
  lines: AsyncGenerator<Line, void>,
  file: string,
  ignored: readonly string[],
): AsyncGenerator<ImportRow> {
  try {
    const header = await readHeader(lines, file, ignored);
    yield* header.strays.map((line) => badRow(line, 'the row is above the header'));
    for await (const record of recordsOf(lines, header.delimiter)) {
      if ('problem' in record) {
        yield badRow(record.line, record.problem);
        continue;
      }
      const cells = blanked(record.cells, header.skipped);
      if (record.cells.some((cell) => cell.trim()) && !repeats(header, cells)) {
        yield rowAt(record.line, (notes) =>
          userFrom(fieldsIn({ ...record, cells }, header, notes)),
        );
      }
    }
  } finally {
    await lines.return();
  }
}

/** As where two exports were joined. */
const repeats = ({ columns }: Header, cells: string[]) =>
  columns.every((field, index) => fieldNamed(cells[index] ?? '') === field);

function fieldsIn(
  { cells, ended }: { cells: string[]; ended: boolean },
  { columns, delimiter }: Header,
  notes: string[],
): Fields {
  if (delimiter === ',' && cells.some((cell) => CUT_HASH.test(cell))) {
    throw new BadRow(
      'password_hash is split at its commas: put double quotes round an Argon2 or other PHC hash',
    );
  }
  const stray = cells.findIndex((cell, index) => cell.trim() && !columns[index]);
  if (stray >= 0) {
    throw new BadRow(
      `column ${stray + 1} has a value but no header; does a cell need quotes round it?`,
    );
  }
  // Excel leaves off empty cells at the end of some rows. A file that was cut short does so too.
  const absent = columns.slice(cells.length).filter(Boolean).join(', ');
  if (absent && !ended)
    throw new BadRow(`the file ends in the middle of this row, before ${absent}`);
  if (absent) notes.push(`the row ends early, so it has no ${absent}`);

  const fields: Fields = {};
  for (const [index, field] of columns.entries()) {
    const cell = cells[index] ?? '';
    if (FORMULA_ERROR.test(cell)) throw new BadRow(`${field} holds a spreadsheet's error value`);
    if (field && !NULL.test(cell)) fields[field] = cell;
  }
  return fields;
}
