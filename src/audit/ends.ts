import { OperatorError } from '../domain/faults.ts';
import type { ChainEnd, Point } from '../storage/audit-catalogue.ts';
import type { Stored } from '../storage/port.ts';
import { isOurLink, ORIGIN } from './chain.ts';
import type { Reader } from './parts.ts';

export interface End {
  point: Point;
  /** Absent until the first event is sealed, or pruned. */
  stored?: Stored<ChainEnd>;
}

const NAMES = { head: 'The head of the chain', pruned: 'The record of pruning' };

/** Building on such an end would put our proof on somebody else's claim, so nothing does. */
export class DamagedEnd extends OperatorError {
  override name = 'DamagedEnd';
}

/** SQLite holds a record as text, which somebody may have left as anything but a JSON object. */
export const isUnreadable = (error: unknown) =>
  error instanceof SyntaxError || error instanceof TypeError;

export async function readEnd({ store, keyring }: Reader, id: ChainEnd['id']): Promise<End> {
  const altered = () => new DamagedEnd(`${NAMES[id]} has been altered.`);
  const stored = await store.get('chainEnd', id).catch((error) => {
    throw isUnreadable(error) ? altered() : error;
  });
  if (!stored) return { point: ORIGIN };
  if (!isOurLink(keyring, id, stored)) throw altered();
  return { point: { position: stored.position, hash: stored.hash }, stored };
}

/** Unlike `readEnd`, it does not take a chain that has lost its head for an empty one. */
export async function readHead(parts: Reader): Promise<End> {
  const head = await readEnd(parts, 'head');
  if (head.stored) return head;
  const { records } = await parts.store.list('event', 'bySeal', { group: 'sealed', limit: 1 });
  if (records.length === 0) return head;
  // Another node may have sealed the first events between those two reads.
  const again = await readEnd(parts, 'head');
  if (!again.stored) throw new DamagedEnd(`${NAMES.head} has been removed.`);
  return again;
}
