import type { Duration, Instant } from '../domain/time.ts';
import type { Checkpoint } from '../storage/audit-catalogue.ts';
import type { Store } from '../storage/port.ts';

export interface ChainStatus {
  /** Since the chain began, so pruned events count too. */
  sealed: number;
  pruned: number;
  lastSealAt?: Instant;
  lastCheckpointAt?: Instant;
  oldestUnsealedAt?: Instant;
  /** Needs `now`. More than a few seconds means that sealing has stopped, or met a forged row. */
  oldestUnsealedAge?: Duration;
}

export const oldestUnsealed = async (store: Store) =>
  (await store.list('event', 'bySeal', { group: 'unsealed', limit: 1 })).records[0];

/** As it is stored. `verifyChain` checks its signature. */
export const latestCheckpoint = async (store: Store): Promise<Checkpoint | undefined> =>
  (await store.get('checkpoint', 'latest'))?.checkpoint;

/** What the database says of itself, in four reads. Nothing here is verified. */
export async function chainStatus(store: Store, now?: Instant): Promise<ChainStatus> {
  const [head, pruned, checkpoint, waiting] = await Promise.all([
    store.get('chainEnd', 'head'),
    store.get('chainEnd', 'pruned'),
    latestCheckpoint(store),
    oldestUnsealed(store),
  ]);
  const since = waiting && (Date.parse(waiting.occurred_at) || 0);
  return {
    sealed: head?.position ?? 0,
    pruned: pruned?.position ?? 0,
    lastSealAt: head?.at,
    lastCheckpointAt: checkpoint && Date.parse(checkpoint.signed_at),
    oldestUnsealedAt: since,
    oldestUnsealedAge:
      since === undefined || now === undefined ? undefined : Math.max(now - since, 0),
  };
}
