import { onEachBackend, sqlite } from '../support/server.ts';

// GATEHOUSE_FUZZ=<times>[:<seed>] makes the batch so many times as long, with a new seed or that one.
const [times, seed] = process.env.GATEHOUSE_FUZZ?.split(':').map(Number) ?? [];

const IS_LONG = times !== undefined;
export const SEED = seed ?? (IS_LONG ? Date.now() % 2 ** 31 : 1);

/** For fast-check, which names the seed when a property fails. */
export const batchOf = (runs) => ({ seed: SEED, numRuns: runs * (times ?? 1) });

export const TIME_LIMIT = 120_000 * (times ?? 1);

/** The short batch leaves MongoDB out. */
export const onBackends = (title, suite) =>
  IS_LONG ? onEachBackend(title, suite) : describe(title, () => suite(sqlite));
