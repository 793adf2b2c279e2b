import { setImmediate as nextTurn } from 'node:timers/promises';
import { chainOrder, type EventRecord, type Point } from '../../storage/audit-catalogue.ts';
import type { Store } from '../../storage/port.ts';
import { MAX_PAGE } from '../../storage/ranges.ts';
import { eventIn, hashAfter, hasOurContent, isOursSealed, type SealedRecord } from '../chain.ts';
import { isUnreadable } from '../ends.ts';
import { PAGE_SIZE } from '../pages.ts';
import type { Reader } from '../parts.ts';
import type { Findings } from './findings.ts';

/** Undefined when a row among them cannot be read. */
type Rows = EventRecord[] | undefined;

async function filedAt(store: Store, first: number, last: number): Promise<Rows> {
  const range = { from: chainOrder(first), before: chainOrder(last + 1) };
  try {
    const query = { group: 'sealed', ...range, limit: MAX_PAGE };
    return (await store.list('event', 'bySeal', query)).records;
  } catch (error) {
    if (isUnreadable(error)) return undefined;
    throw error;
  }
}

/** What is filed under each position. Only a page that looks wrong is read one at a time. */
async function* slots(store: Store, start: number, end: number): AsyncGenerator<[number, Rows]> {
  for (let first = start; first <= end; first += PAGE_SIZE) {
    const count = Math.min(PAGE_SIZE, end - first + 1);
    const rows = await filedAt(store, first, first + count - 1);
    const tidy =
      rows?.length === 0 ||
      (rows?.length === count && rows.every(({ link }, n) => link?.position === first + n));
    for (let n = 0; n < count; n++) {
      yield [first + n, tidy ? rows.slice(n, n + 1) : await filedAt(store, first + n, first + n)];
    }
    await nextTurn();
  }
}

/** The event that belongs at this position, if it is there. Anything else is reported. */
function rightful({ keyring }: Reader, findings: Findings, position: number, rows: Rows) {
  if (!rows) {
    const message = `The event at position ${position} has been edited, and cannot be read.`;
    findings.add({ problem: 'edited', position, message });
    return undefined;
  }
  if (rows.length === 0) findings.removed(position);
  const found = rows.find(
    (row): row is SealedRecord => row.link?.position === position && isOursSealed(keyring, row),
  );
  for (const row of rows.filter((other) => other !== found)) {
    const moved = typeof row.link?.position === 'number' && hasOurContent(keyring, row);
    findings.event(found ? 'inserted' : moved ? 'reordered' : 'edited', row, position);
  }
  return found;
}

const follows = (previous: string, record: SealedRecord) =>
  hashAfter(previous, eventIn(record)) === record.link.hash;

/** Yields each sound event after `start`, up to `head`. Damage does not hide what follows it. */
export async function* walkLinks(
  parts: Reader,
  findings: Findings,
  { start, head }: { start: Point; head: Point },
): AsyncGenerator<SealedRecord> {
  let previous: string | undefined = start.hash;
  for await (const [position, rows] of slots(parts.store, start.position + 1, head.position)) {
    if (findings.isFull()) return;
    const record = rightful(parts, findings, position, rows);
    if (record && previous !== undefined && !follows(previous, record)) {
      findings.event('diverged', record, position);
    }
    previous = record?.link.hash;
    if (record) yield record;
  }
}
