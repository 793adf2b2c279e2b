import { type AuditEvent, EVENT_TYPES } from '../../domain/events.ts';
import { EVENT_VIEWS, groupIn, type Point } from '../../storage/audit-catalogue.ts';
import { isOursSealed, isOursUnsealed } from '../chain.ts';
import { isUnreadable } from '../ends.ts';
import { pagesOf, type Walk } from '../pages.ts';
import type { Reader } from '../parts.ts';
import type { Findings } from './findings.ts';

/*
 * People read the log through indexes, which can be tampered with apart from the events. Each must
 * list only events of ours, each once, and as many sealed ones as the chain has: so, the same ones.
 */

type View = keyof typeof EVENT_VIEWS;

const VIEWS = Object.keys(EVENT_VIEWS) as View[];
const isView = (index: Walk['index']): index is View => index in EVENT_VIEWS;

/** How many sealed events each list should have. */
export function createCensus() {
  const groups = (names: readonly string[] = []) => new Map(names.map((name) => [name, 0]));
  const views: Record<View, Map<string, number>> = {
    bySubject: groups(),
    byActor: groups(),
    byType: groups(EVENT_TYPES),
    byClient: groups(),
  };
  return {
    total: 0,
    views,
    count(event: AuditEvent) {
      this.total++;
      for (const view of VIEWS) {
        const group = groupIn(view, event);
        if (group !== undefined) views[view].set(group, (views[view].get(group) ?? 0) + 1);
      }
    },
  };
}

export async function checkIndexes(
  { store, keyring }: Reader,
  findings: Findings,
  { start, head }: { start: Point; head: Point },
  census: ReturnType<typeof createCensus>,
): Promise<{ unsealed: number; furthest: number }> {
  let furthest = 0;

  async function tour(walk: Walk) {
    const { index, group } = walk;
    const met = { sealed: 0, unsealed: 0 };
    let previous = '';
    for await (const rows of pagesOf(store, walk)) {
      if (findings.isFull()) break;
      for (const row of rows) {
        const position = isOursSealed(keyring, row) ? row.link.position : undefined;
        const ours = position ? position > start.position : isOursUnsealed(keyring, row);
        if (!ours || row.id === previous || (isView(index) && groupIn(index, row) !== group)) {
          findings.event('inserted', row);
          continue;
        }
        if (row.id < previous) findings.event('reordered', row, position);
        previous = row.id;
        if (!position) met.unsealed++;
        else if (position <= head.position) met.sealed++;
        else furthest = Math.max(furthest, position);
      }
    }
    return met;
  }

  /** Says how many unsealed events the list has. */
  async function check(walk: Walk, expected: number): Promise<number> {
    const list = `The index ${walk.index}${walk.group === undefined ? '' : ` for ${walk.group}`}`;
    try {
      const { sealed, unsealed } = await tour(walk);
      if (sealed < expected) {
        const message = `${list} hides ${expected - sealed} of its ${expected} events.`;
        findings.add({ problem: 'hidden', message });
      }
      return unsealed;
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      findings.add({ problem: 'edited', message: `${list} has a row that cannot be read.` });
      return 0;
    }
  }

  const unsealed = await check({ index: 'byTime' }, census.total);
  await check({ index: 'bySeal', group: 'unsealed' }, 0);
  for (const index of VIEWS) {
    for (const [group, expected] of census.views[index]) {
      if (!findings.isFull()) await check({ index, group }, expected);
    }
  }
  return { unsealed, furthest };
}
