import { randomId } from '../crypto/random.ts';
import { type Clock, SECOND } from '../domain/time.ts';
import type { Store } from '../storage/port.ts';
import { put } from '../storage/writes.ts';
import type { Work } from './job.ts';

/** A node that dies in the middle of a job holds it up for this long. */
export const LEASE = 15 * SECOND;

/**
 * Makes `work` run on one node at a time; the others skip their turn. A node that stalls for a whole
 * lease is told to stop when it wakes. Each job's writes are conditional too, so that is harmless.
 */
export function leased({ store, clock }: { store: Store; clock: Clock }, id: string, work: Work) {
  const holder = randomId();

  async function holdFor(duration: number): Promise<boolean> {
    const lease = await store.get('lease', id);
    const now = clock.now();
    if (lease && lease.holder !== holder && now < lease.until) return false;
    // A release must hold on a node whose clock is behind ours too.
    const until = duration > 0 ? now + duration : 0;
    return (await store.commit([put('lease', lease, { id, holder, until })])).ok;
  }

  return async (stopping: AbortSignal) => {
    if (!(await holdFor(LEASE))) return;
    const ended = new AbortController();
    const end = () => ended.abort();
    stopping.addEventListener('abort', end);
    if (stopping.aborted) end();

    let renewal = Promise.resolve();
    const renewing = setInterval(() => {
      renewal = renewal.then(() => holdFor(LEASE)).then((held) => (held ? undefined : end()), end);
    }, LEASE / 3);
    try {
      await work(ended.signal);
    } finally {
      clearInterval(renewing);
      stopping.removeEventListener('abort', end);
      await renewal;
      await holdFor(0);
    }
  };
}
