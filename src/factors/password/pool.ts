import { Unavailable } from '../../domain/faults.ts';

export interface PoolLimits {
  concurrency: number;
  queue: number;
}

/** Runs jobs in order of arrival, and sheds those that find the queue full. */
export function createPool({ concurrency, queue }: PoolLimits) {
  const waiting: (() => void)[] = [];
  let running = 0;

  return async function run<T>(job: () => Promise<T>): Promise<T> {
    if (running < concurrency) running += 1;
    else if (waiting.length < queue) await new Promise<void>((start) => waiting.push(start));
    else throw new Unavailable('Too many passwords are waiting to be hashed.');

    try {
      return await job();
    } finally {
      // The place passes straight to the next in line, so that a newcomer cannot take it too.
      const next = waiting.shift();
      if (next) next();
      else running -= 1;
    }
  };
}
