import type { Database } from './binding.ts';

interface Job {
  synced: boolean;
  /** Does the work, and gives back the way to announce its result. */
  run(): () => void;
  reject(error: unknown): void;
}

/**
 * The work that is queued in one turn of the event loop shares a transaction, and so one sync.
 * Nobody hears a result before that transaction has committed, and an error fails all of it.
 */
export function groupCommit(database: Database) {
  const begin = database.prepare('BEGIN IMMEDIATE');
  const commit = database.prepare('COMMIT');
  let queue: Job[] = [];
  let syncing: boolean | undefined;

  function transact(jobs: Job[]) {
    // In WAL mode NORMAL can lose the latest commits to a power cut, but never consistency. The
    // next synced commit makes them durable too, because they lie before it in the log.
    const synced = jobs.some((job) => job.synced);
    if (synced !== syncing) database.exec(`PRAGMA synchronous = ${synced ? 'FULL' : 'NORMAL'}`);
    syncing = synced;

    begin.run();
    try {
      const announcements = jobs.map((job) => job.run());
      commit.run();
      return announcements;
    } catch (error) {
      rollBack();
      throw error;
    }
  }

  function rollBack() {
    try {
      database.exec('ROLLBACK');
    } catch {
      // After a full disk or an I/O error, SQLite may have rolled back by itself.
    }
  }

  function flush() {
    const jobs = queue;
    queue = [];
    if (jobs.length === 0) return;
    try {
      for (const announce of transact(jobs)) announce();
    } catch (error) {
      for (const job of jobs) job.reject(error);
    }
  }

  function enqueue<T>(work: () => T, { synced }: { synced: boolean }): Promise<T> {
    return new Promise((resolve, reject) => {
      const run = () => {
        const result = work();
        return () => resolve(result);
      };
      if (queue.push({ synced, run, reject }) === 1) setImmediate(flush);
    });
  }

  return { enqueue, flush };
}
