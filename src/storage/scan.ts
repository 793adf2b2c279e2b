import type { IndexName, Kind, Records } from './catalogue.ts';
import type { ListQuery, Store, Stored } from './port.ts';

const PAGE_SIZE = 200;

/** Not a snapshot: a record whose order value changes meanwhile may be met twice or not at all. */
export async function* scan<K extends Kind>(
  store: Store,
  kind: K,
  index: IndexName<K>,
  query: Omit<ListQuery, 'limit' | 'cursor'> = {},
): AsyncGenerator<Stored<Records[K]>> {
  let cursor: string | undefined;
  do {
    const page = await store.list(kind, index, { ...query, limit: PAGE_SIZE, cursor });
    yield* page.records;
    cursor = page.cursor;
  } while (cursor !== undefined);
}
