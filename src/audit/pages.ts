import { setImmediate as nextTurn } from 'node:timers/promises';
import type { EventRecord } from '../storage/audit-catalogue.ts';
import type { IndexName } from '../storage/catalogue.ts';
import type { ListQuery, Store, Stored } from '../storage/port.ts';

export const PAGE_SIZE = 250;

export interface Walk extends Omit<ListQuery, 'limit' | 'cursor'> {
  index: IndexName<'event'>;
}

/** SQLite answers without leaving the event loop's turn, so a long walk must let requests in. */
export async function* pagesOf(
  store: Store,
  { index, ...query }: Walk,
): AsyncGenerator<Stored<EventRecord>[]> {
  let cursor: string | undefined;
  do {
    const page = await store.list('event', index, { ...query, limit: PAGE_SIZE, cursor });
    yield page.records;
    cursor = page.cursor;
    await nextTurn();
  } while (cursor !== undefined);
}
