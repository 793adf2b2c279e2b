import type { EventRecord } from '../storage/audit-catalogue.ts';
import type { Stored, Write } from '../storage/port.ts';
import { put, replace } from '../storage/writes.ts';
import { chainEnd, eventIn, isOursUnsealed, sealedRecord } from './chain.ts';
import { type End, readHead } from './ends.ts';
import { exported } from './export.ts';
import type { Writer } from './parts.ts';
import { oldestUnsealed } from './status.ts';
import { tallyWrites } from './tallies.ts';

/** Keeps a commit short: SQLite blocks the event loop for it, and MongoDB has a time limit. */
const WRITES_A_BATCH = 250;

export interface Sealing {
  sealed: number;
  /** Rows that we did not write. They stay as they are, for verification to name. */
  refused: number;
}

/**
 * Seals what is waiting, a batch a commit. Every commit moves the head, so of two nodes one wins,
 * and the other leaves the rest of the work to it.
 */
export async function sealPending(parts: Writer, signal?: AbortSignal): Promise<Sealing> {
  const { store, settings } = parts;
  const total = { sealed: 0, refused: 0 };
  if (!(await oldestUnsealed(store))) return total;

  const limit = Math.ceil(WRITES_A_BATCH / (1 + settings.webhooks.length));
  let cursor: string | undefined;
  while (!signal?.aborted) {
    const head = await readHead(parts);
    const page = await store.list('event', 'bySeal', { group: 'unsealed', limit, cursor });
    const sealed = await sealBatch(parts, head, page.records);
    if (sealed === 'overtaken') break;
    total.sealed += sealed;
    total.refused += page.records.length - sealed;
    if (page.cursor === undefined) break;
    // Sealed events leave the list, so only refused rows have to be stepped over.
    if (sealed < page.records.length) cursor = page.cursor;
  }
  return total;
}

async function sealBatch(parts: Writer, head: End, rows: Stored<EventRecord>[]) {
  const ours = rows.filter((row) => isOursUnsealed(parts.keyring, row));
  const batch = [...new Map(ours.map((row) => [row.id, row])).values()];
  while (batch.length > 0) {
    const writes = await sealingWrites(parts, head, batch);
    const result = await parts.store.commit(writes);
    if (result.ok) {
      if (writes.some(({ kind }) => kind === 'message')) parts.wakeOutbox();
      return batch.length;
    }
    if (writes[result.conflict.index]?.kind !== 'event') return 'overtaken';
    // The head was read before the rows and has not moved, so this one is a copy of a real event.
    batch.splice(result.conflict.index - 1, 1);
  }
  return 0;
}

async function sealingWrites(parts: Writer, head: End, batch: Stored<EventRecord>[]) {
  const { store, keyring, clock } = parts;
  const now = clock.now();
  let last = head.point;
  const events: Write[] = [];
  const messages: Write[] = [];
  for (const row of batch) {
    const record = sealedRecord(keyring, eventIn(row), last, now);
    last = record.link;
    events.push(replace('event', row, record));
    messages.push(...messagesAbout(parts, record));
  }
  const moved = put('chainEnd', head.stored, chainEnd(keyring, 'head', last, now));
  return [moved, ...events, ...messages, ...(await tallyWrites(store, batch))];
}

function messagesAbout({ announce }: Writer, record: EventRecord): Write[] {
  const { event_type: type, occurred_at: timestamp, detail } = record;
  // Otherwise each webhook that is given up on would queue another, without end.
  if (type === 'outbox.abandoned' && detail === 'webhook') return [];
  return announce({ type, timestamp, data: exported(record) });
}
