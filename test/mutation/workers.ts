import { fork } from 'node:child_process';

/** Temporary folders pile up, and so do servers that a mutant kept from stopping. */
const TRIALS_PER_PROCESS = 2500;

/** A mutant that acts as its module loads needs a process of its own, so starting must be cheap. */
const ENVIRONMENT = { GATEHOUSE_TEST_SERVICES: 'none', NODE_COMPILE_CACHE: 'compiled' };

/** A process that runs tests on request. With `mutant`, that one is active as its modules load. */
export function newWorker(mutant = undefined) {
  let child;
  let trials = 0;

  function stop() {
    const stopping = child;
    child = undefined;
    stopping?.kill('SIGTERM');
    // A worker in an endless loop never handles the first signal.
    setTimeout(() => stopping?.kill('SIGKILL'), 3000).unref();
  }

  async function ask(request, patience) {
    child ??= fork('test/mutation/worker.ts', {
      execArgv: ['--no-warnings', '--max-semi-space-size=64'],
      env: { ...process.env, ...ENVIRONMENT, GATEHOUSE_MUTANT: mutant },
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    const asked = child;
    const { promise, resolve } = Promise.withResolvers();
    const lost = (failure) => resolve({ failure, lost: true, passed: [], cost: 0, hits: 1 });
    const timer = setTimeout(lost, patience, 'timed out');
    asked.once('message', resolve).once('exit', () => lost('crashed'));
    asked.send(request, () => {});
    const reply = await promise;
    clearTimeout(timer);
    asked.removeAllListeners('message').removeAllListeners('exit');
    if (reply.lost || ++trials % TRIALS_PER_PROCESS === 0) stop();
    return reply;
  }

  return { ask, stop };
}

/** Shares the items among workers, in order. */
export async function inParallel(count, items, work) {
  const queue = items.values();
  const drain = async () => {
    const worker = newWorker();
    for (const item of queue) await work(item, worker);
    worker.stop();
  };
  await Promise.all(Array.from({ length: count }, drain));
}
