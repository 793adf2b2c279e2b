import { DAY } from '../domain/time.ts';
import { chainOrder } from '../storage/audit-catalogue.ts';
import { insert, put, remove } from '../storage/writes.ts';
import { chainEnd, isOursSealed } from './chain.ts';
import { readEnd } from './ends.ts';
import { auditEvent } from './event.ts';
import { pagesOf } from './pages.ts';
import type { Writer } from './parts.ts';

/**
 * Deletes from the start of the chain what is past retention, and says how much. Age is judged by
 * the proven time of sealing, so no edit can make us prune an event early. A row that is not ours
 * stays, as evidence.
 */
export async function pruneExpired(parts: Writer, signal?: AbortSignal): Promise<number> {
  // Whole days, so that pruning adds its own events once a day, and not at every run.
  const cutOff = Math.floor((parts.clock.now() - parts.settings.audit.retention) / DAY) * DAY;
  let total = 0;
  while (!signal?.aborted) {
    const pruned = await pruneBatch(parts, cutOff);
    if (pruned === 0) break;
    total += pruned;
  }
  return total;
}

async function pruneBatch(parts: Writer, cutOff: number): Promise<number> {
  const { store, keyring, clock } = parts;
  const { point, stored } = await readEnd(parts, 'pruned');
  const from = chainOrder(point.position + 1);

  for await (const rows of pagesOf(store, { index: 'bySeal', group: 'sealed', from })) {
    const ours = rows
      .filter((row) => isOursSealed(keyring, row))
      .filter(({ link }) => link.position > point.position);
    if (ours.length === 0) continue;
    const young = ours.findIndex(({ link }) => link.at >= cutOff);
    const expired = young < 0 ? ours : ours.slice(0, young);
    const last = expired.at(-1);
    if (!last) break;

    const now = clock.now();
    const detail = `positions ${point.position + 1} to ${last.link.position}`;
    const draft = { event_type: 'audit.pruned', reason: 'retention', detail } as const;
    const distinct = [...new Map(expired.map((row) => [row.id, row])).values()];
    const { ok } = await store.commit([
      put('chainEnd', stored, chainEnd(keyring, 'pruned', last.link, now)),
      ...distinct.map((row) => remove('event', row)),
      insert('event', auditEvent(draft, { keyring, now })),
    ]);
    return ok ? distinct.length : 0;
  }
  return 0;
}
