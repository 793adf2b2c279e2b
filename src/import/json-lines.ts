import { type Fields, fieldNamed, isAmong, unknownField } from './fields.ts';
import { LINE_TOO_LONG, type Line } from './lines.ts';
import { BadRow, type ImportRow, rowAt } from './row.ts';
import { userFrom } from './user.ts';

export async function* readJsonLines(
  lines: AsyncIterable<Line>,
  ignored: readonly string[],
): AsyncGenerator<ImportRow> {
  for await (const { number, text } of lines) {
    if (text?.trim() !== '') yield rowAt(number, () => userFrom(fieldsIn(text, ignored)));
  }
}

/** The parser's own message is dropped, because it quotes the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function fieldsIn(text: string | undefined, ignored: readonly string[]): Fields {
  if (text === undefined) throw new BadRow(LINE_TOO_LONG);
  const record = parseJson(text.trim());
  if (record === undefined) throw new BadRow('the line is not valid JSON');
  if (typeof record !== 'object' || record === null || Array.isArray(record)) {
    throw new BadRow('the line must be one JSON object');
  }
  const fields: Fields = {};
  for (const [key, value] of Object.entries(record)) {
    if (isAmong(ignored, key)) continue;
    const field = fieldNamed(key);
    if (!field) throw new BadRow(`the key ${unknownField(key)}; --ignore NAME leaves a key out`);
    if (field in fields) throw new BadRow(`${field} is given twice`);
    fields[field] = value;
  }
  return fields;
}
