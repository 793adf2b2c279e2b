import { setTimeout as pause } from 'node:timers/promises';
import type { Clock, Instant } from '../../domain/time.ts';
import type { Kind } from '../catalogue.ts';
import type { Change } from '../changes.ts';
import { type Driver, parseRecord } from '../driver.ts';

/** Read by nearly every request, and hardly ever changed. */
const COPIED: Kind = 'client';
const MAX_COPIES = 1000;

/**
 * Milliseconds of real time, which the injected clock is not. Every node must have the same
 * number, so a release that raises it must wait the longer time for a release before it does.
 */
const COPY_LASTS = 100;
/** For timers that fire early, and clocks that run at different rates. */
const MARGIN = 10;

interface Copy {
  json: string;
  revision: number;
  expiresAt: Instant;
  lapsesAt: number;
}

const outdatesCopies = ({ kind, op }: Change) => kind === COPIED && op !== 'insert';

/**
 * Lets a busy node reuse a client that it has just read. The request that changes a client is
 * answered only once every copy that was read before the change has lapsed.
 */
export function withCopies(driver: Driver, clock: Clock): Driver {
  const copies = new Map<string, Copy>();

  async function readAndCopy(id: string) {
    // From before the read, since its answer may be slow to arrive.
    const lapsesAt = performance.now() + COPY_LASTS;
    const record = await driver.get(COPIED, id);
    if (!record) return undefined;
    if (copies.size >= MAX_COPIES) copies.clear();
    const expiresAt = 'expiresAt' in record ? Number(record.expiresAt) : Number.POSITIVE_INFINITY;
    copies.set(id, {
      json: JSON.stringify(record),
      revision: record.revision,
      expiresAt,
      lapsesAt,
    });
    return record;
  }

  return {
    ...driver,

    async get(kind, id) {
      if (kind !== COPIED) return driver.get(kind, id);
      const copy = copies.get(id);
      return copy && performance.now() < copy.lapsesAt && clock.now() < copy.expiresAt
        ? parseRecord(copy.json, copy.revision)
        : readAndCopy(id);
    },

    async commit(changes) {
      try {
        return await driver.commit(changes);
      } finally {
        // After a conflict or a fault too, so that the next try does not start from the same copy.
        if (changes.some(outdatesCopies)) await pause(COPY_LASTS + MARGIN);
      }
    },
  };
}
