import type { Log } from '../domain/log.ts';
import type { Duration } from '../domain/time.ts';

export interface Job {
  /** Runs it now, or straight after the run in progress, and resolves when that run has ended. */
  run(): Promise<void>;
  stop(): Promise<void>;
}

/** Repeats `work` in the background. Runs never overlap, and a failed one is only logged. */
export function startJob(
  name: string,
  every: Duration,
  log: Log,
  work: () => Promise<unknown>,
): Job {
  let latest = Promise.resolve();
  let queued = false;
  let stopped = false;

  function run() {
    if (queued || stopped) return latest;
    queued = true;
    latest = latest.then(async () => {
      queued = false;
      await work().catch((err) => log.error({ err, job: name }, 'A background job failed'));
    });
    return latest;
  }

  const timer = setInterval(() => void run(), every);
  return {
    run,
    stop() {
      stopped = true;
      clearInterval(timer);
      return latest;
    },
  };
}
