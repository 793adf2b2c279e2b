import { once } from 'node:events';
import { InvalidArgumentError } from 'commander';
import { stringify } from 'yaml';

/** Users' text must not reach a terminal as escape sequences, or reorder what is around it. */
export const printable = (text: string) =>
  text.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export const printLines = (text: string) => console.log(text.split('\n').map(printable).join('\n'));

/** What `printable` writes is a JSON escape too, so a program reads the same values. */
export const printJson = (value: unknown) => printLines(JSON.stringify(value, null, 2));

export const outline = (value: unknown) =>
  stringify(value, { lineWidth: 0, blockQuote: false, aliasDuplicateObjects: false }).trimEnd();

async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export interface ListOptions {
  json?: boolean;
  limit?: number;
}

export function parseLimit(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

export const repeatable = (value: string, earlier: string[] = []) => [...earlier, value];

export const yesOrNo = (value: boolean | undefined) => (value ? 'yes' : 'no');

/** Rows that are looked at before a table's column widths are fixed. */
const SAMPLE = 500;

/** Prints a table, or a JSON array, in flat memory however long the listing is. */
export async function printListing<Row>(
  rows: AsyncIterable<Row>,
  { json, limit = Number.POSITIVE_INFINITY }: ListOptions,
  columns: Record<string, (row: Row) => string | undefined>,
): Promise<void> {
  let count = 0;
  let widths: number[] | undefined;
  const pending = [Object.keys(columns)];

  async function flush() {
    widths ??= Object.keys(columns).map((_, i) =>
      Math.max(...pending.map((cells) => cells[i]?.length ?? 0)),
    );
    const pad = (cell: string, i: number) => cell.padEnd(widths?.[i] ?? 0);
    await write(
      pending
        .splice(0)
        .map((cells) => `${cells.map(pad).join('  ').trimEnd()}\n`)
        .join(''),
    );
  }

  for await (const row of rows) {
    if (json) await write(`${count === 0 ? '[' : ','}\n  ${printable(JSON.stringify(row))}`);
    else if (
      pending.push(Object.values(columns).map((cell) => printable(cell(row) || '-'))) > SAMPLE
    )
      await flush();
    if (++count === limit) break;
  }
  await (json ? write(count === 0 ? '[]\n' : '\n]\n') : flush());
}

/** Every row of a listing that comes in pages. */
export async function* allPages<Row>(
  page: (cursor?: string) => Promise<{ items: Row[]; cursor?: string }>,
) {
  let cursor: string | undefined;
  do {
    const next = await page(cursor);
    yield* next.items;
    cursor = next.cursor;
  } while (cursor);
}

export async function* mapRows<From, To>(rows: AsyncIterable<From>, map: (row: From) => To) {
  for await (const row of rows) yield map(row);
}
