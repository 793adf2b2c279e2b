import { newWorker } from './workers.ts';

/** A killer is run again with no mutant after so many kills, in case its process has gone bad. */
const KILLS_PER_CONTROL = 10;

const patienceFor = (test) => 15_000 + 10 * test.cost;

/** `controls` remembers which tests pass alone, since some lean on the tests before them. */
export function trials(candidates, controls) {
  let kills = 0;

  async function passesUnmutated(test, worker, isDoubtful) {
    if (controls.get(test.key) && !isDoubtful && ++kills % KILLS_PER_CONTROL !== 0) return true;
    const control = () => worker.ask({ file: test.file, path: test.path }, patienceFor(test));
    const passes = !(await control()).failure;
    if (!passes && controls.get(test.key)) {
      console.error(`No longer passes with no mutant: ${test.title}`);
      worker.stop();
    } else if (controls.get(test.key) === undefined) controls.set(test.key, passes);
    return passes;
  }

  /** Tries tests until one fails or `budget` milliseconds of CPU have gone, earlier runs included. */
  return async function judge(mutant, earlier, budget, shared) {
    const isCovered = candidates.isCovered(mutant);
    if (!isCovered && !mutant.atLoad) return { status: 'uncovered' };
    // Code that runs once in a process is not reached again in a shared one.
    const alone = !isCovered || earlier?.alone || earlier?.reached === false;
    const worker = alone ? newWorker(mutant.id) : shared;
    const left = { alone, tried: [], spent: 0, ...(earlier?.reached !== false && earlier) };
    try {
      for (const test of candidates.for(mutant)) {
        if (left.tried.includes(test.key) || controls.get(test.key) === false) continue;
        if (left.spent >= budget) return { ...left, status: 'capped' };
        const request = { file: test.file, path: test.path, mutant: mutant.id };
        const { failure, hits, cost, lost } = await worker.ask(request, patienceFor(test));
        left.spent += cost;
        left.reached ||= alone || hits > 0;
        const isSlow = lost || /timeout/i.test(failure);
        if (failure && (await passesUnmutated(test, shared, isSlow || hits === 0)) && hits > 0) {
          const status = failure === 'timed out' ? 'timed out' : 'killed';
          return { status, killer: test.key, failure };
        }
        left.tried.push(test.key);
      }
      return { ...left, status: 'survived' };
    } finally {
      if (worker !== shared) worker.stop();
    }
  };
}
