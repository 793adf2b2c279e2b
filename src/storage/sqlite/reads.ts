import type { Instant } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import { type Listed, parseRecord } from '../driver.ts';
import type { Range } from '../ranges.ts';
import type { Database } from './binding.ts';

const LIVE = '(expires_at IS NULL OR expires_at > ?)';

/** No UTF-8 text holds this byte. */
const PAST_EVERY_POSITION = Buffer.of(0xff);

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

type Row = Record<string, unknown>;

const recordIn = (row: Row) => parseRecord(String(row.json), Number(row.revision));

export function prepareReads(database: Database) {
  const byId = database.prepare(
    `SELECT json, revision FROM records WHERE kind = ? AND id = ? AND ${LIVE}`,
  );
  const byKey = database.prepare(`
    SELECT json, revision FROM keys CROSS JOIN records USING (ref)
    WHERE keys.kind = ? AND name = ? AND value = ? AND ${LIVE}`);
  // Without the plus, SQLite would plan the statement afresh each time that the limit is bound.
  const inOrder = (direction: string) =>
    database.prepare(`
      SELECT json, revision, position FROM entries CROSS JOIN records USING (ref)
      WHERE entries.kind = ? AND name = ? AND grouping = ? AND position >= ? AND position < ?
        AND ${LIVE}
      ORDER BY position ${direction} LIMIT +?`);
  const forwards = inOrder('ASC');
  const backwards = inOrder('DESC');

  return {
    get(kind: Kind, id: string, now: Instant) {
      const row = byId.get(kind, id, now);
      return row && recordIn(row);
    },

    find(kind: Kind, key: string, value: string, now: Instant) {
      const row = byKey.get(kind, key, value, now);
      return row && recordIn(row);
    },

    list(kind: Kind, range: Range, limit: number, now: Instant): Listed[] {
      const start = Buffer.from(range.start);
      const end = range.end === undefined ? PAST_EVERY_POSITION : Buffer.from(range.end);
      return (range.descending ? backwards : forwards)
        .all(kind, range.index, range.group, start, end, now, limit)
        .map((row) => ({
          position: utf8.decode(row.position as Uint8Array),
          record: recordIn(row),
        }));
    },
  };
}
