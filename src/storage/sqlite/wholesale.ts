import type { Clock } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import { type Condition, pagedSnapshot, SNAPSHOT_PAGE, type Snapshot } from '../wholesale.ts';
import type { Database } from './binding.ts';
import { connect } from './connect.ts';

/** A read transaction on a connection of its own. With a write-ahead log it holds nobody up. */
export async function withSnapshot<T>(
  file: string,
  clock: Clock,
  work: (snapshot: Snapshot) => Promise<T>,
): Promise<T> {
  const database = await connect(file);
  try {
    const now = clock.now();
    const following = (comparison: string) =>
      database.prepare(`
        SELECT json FROM records
        WHERE kind = ? AND id ${comparison} ? AND (expires_at IS NULL OR expires_at > ?)
        ORDER BY id LIMIT ${SNAPSHOT_PAGE}`);
    const [first, next] = [following('>='), following('>')];
    database.exec('BEGIN');
    return await work(
      pagedSnapshot(async (kind, after) =>
        (after === undefined ? first : next)
          .all(kind, after ?? '', now)
          .map(({ json }) => JSON.parse(String(json))),
      ),
    );
  } finally {
    database.close();
  }
}

export function eraseKind(database: Database, kind: Kind): void {
  for (const table of ['records', 'keys', 'entries'])
    database.prepare(`DELETE FROM ${table} WHERE kind = ?`).run(kind);
}

export function conditionOf(database: Database): Condition {
  const verdict = String(database.prepare('PRAGMA quick_check(1)').get()?.quick_check);
  return verdict === 'ok' ? {} : { damage: verdict };
}
