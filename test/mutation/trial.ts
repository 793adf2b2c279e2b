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
    const worker = isCovered ? shared : newWorker(mutant.id);
    const tried = [...(earlier?.tried ?? [])];
    let spent = earlier?.spent ?? 0;
    try {
      for (const test of candidates.for(mutant)) {
        if (tried.includes(test.key) || controls.get(test.key) === false) continue;
        if (spent >= budget) return { status: 'capped', tried, spent };
        const request = { file: test.file, path: test.path, mutant: mutant.id };
        const { failure, hits, cost, lost } = await worker.ask(request, patienceFor(test));
        spent += cost;
        const isSlow = lost || /timeout/i.test(failure);
        if (failure && (await passesUnmutated(test, shared, isSlow || hits === 0)) && hits > 0) {
          const status = failure === 'timed out' ? 'timed out' : 'killed';
          return { status, killer: test.key, failure };
        }
        tried.push(test.key);
      }
      return { status: 'survived', tried, spent };
    } finally {
      if (worker !== shared) worker.stop();
    }
  };
}
