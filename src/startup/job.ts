import type { Log } from '../domain/log.ts';
import type { Duration } from '../domain/time.ts';
import { inLogScope } from './log.ts';
import type { Metrics } from './metrics.ts';

export interface Job {
  /** Runs it now, or straight after the run in progress, and resolves when that run has ended. */
  run(): Promise<void>;
  stop(): Promise<void>;
}

/** A backlog may take minutes, so long work ends at its next batch once `signal` is aborted. */
export type Work = (signal: AbortSignal) => Promise<unknown>;

/** Repeats `work` in the background. Runs never overlap, and a failed one is only logged. */
export function startJob(
  name: string,
  every: Duration,
  { log, metrics }: { log: Log; metrics?: Metrics },
  work: Work,
): Job {
  const stopping = new AbortController();
  let latest = Promise.resolve();
  let queued = false;

  async function runOnce() {
    queued = false;
    try {
      await work(stopping.signal);
      metrics?.jobEnded(name, 'done');
    } catch (err) {
      metrics?.jobEnded(name, 'failed');
      log.error({ err }, 'A background job failed');
    }
  }

  function run() {
    if (queued || stopping.signal.aborted) return latest;
    queued = true;
    latest = latest.then(() => inLogScope({ job: name }, runOnce));
    return latest;
  }

  const timer = setInterval(() => void run(), every);
  return {
    run,
    stop() {
      stopping.abort();
      clearInterval(timer);
      return latest;
    },
  };
}
