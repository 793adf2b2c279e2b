import { setTimeout as pause } from 'node:timers/promises';

/** A client that has met an error does not ask again at once. */
const BACK_OFF = 50;

/**
 * Runs `flow` over and over on each of so many workers, until `stop`. With `perSecond`, flows start
 * on a fixed schedule; without it, as fast as they end.
 */
export function startLoad(
  { workers, perSecond }: { workers: number; perSecond?: number },
  flow: (turn: number, worker: number) => Promise<unknown>,
) {
  const began = performance.now();
  const tally = { done: 0, failed: 0, lastError: undefined as unknown };
  let turns = 0;
  let stopped = false;

  async function work(worker: number) {
    while (!stopped) {
      const turn = turns++;
      if (perSecond)
        await pause(Math.max(began + (turn * 1000) / perSecond - performance.now(), 0));
      try {
        await flow(turn, worker);
        tally.done++;
      } catch (error) {
        tally.failed++;
        tally.lastError = error;
        await pause(BACK_OFF);
      }
    }
  }

  const running = Promise.all(Array.from({ length: workers }, (_, worker) => work(worker)));
  return {
    tally,
    /** Lets the flows in progress end. */
    async stop() {
      stopped = true;
      await running;
      return tally;
    },
  };
}
