import { firstLines } from './first-lines.ts';
import { badRow, type ImportRow } from './row.ts';

/**
 * Refuses a row whose address, username or id an earlier row has. The database cannot: it would
 * take the repeat for a rerun and drop it without a word, and in a dry run it never sees the first.
 */
export async function* withoutRepeats(rows: AsyncIterable<ImportRow>): AsyncGenerator<ImportRow> {
  const seen = firstLines();

  function check(row: ImportRow): ImportRow {
    if (!row.ok) return row;
    const { email, username, id } = row.user;
    const claims = [email, username && `the username ${username}`, id && `the id ${id}`].filter(
      (claim) => claim !== undefined,
    );
    for (const claim of claims) {
      const first = seen.get(claim);
      if (first) return badRow(row.line, `${claim} is on line ${first} too`);
    }
    for (const claim of claims) seen.set(claim, row.line);
    return row;
  }

  for await (const row of rows) yield check(row);
}
