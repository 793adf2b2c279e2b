import type { Clock, Duration, Instant } from '../../src/domain/time.ts';

export interface TestClock extends Clock {
  advance(duration: Duration): void;
}

function advanceable(base: () => Instant): TestClock {
  let offset = 0;
  return {
    now: () => base() + offset,
    advance(duration) {
      offset += duration;
    },
  };
}

/** Real time plus an offset, for tests beside libraries that read the system clock. */
export const testClock = () => advanceable(Date.now);

/** Moves only when it is told to. */
export const frozenClock = (start: Instant = Date.now()) => advanceable(() => start);
