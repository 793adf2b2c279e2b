import { readFileSync } from 'node:fs';
import { FALSY, TRUTHY } from './switch.ts';

const NEARBY_LINES = 15;

/** A condition forced to `true` changes only a test that saw it false, and the other way round. */
const CHANGED_IF_SEEN = { true: FALSY, false: TRUTHY };

function changes(test, { id, mutator, replacement }) {
  const needed = mutator === 'ConditionalExpression' && CHANGED_IF_SEEN[replacement];
  return Boolean(test.seen[id] & (needed || TRUTHY | FALSY));
}

/** Ranks the tests for a mutant by the chance of a kill for each millisecond that they cost. */
export function candidatesAmong(tests, mutants, results) {
  const inFile = Object.groupBy(mutants, ({ file }) => file);
  const changed = new Map(mutants.map((one) => [one.id, tests.filter((t) => changes(t, one))]));

  const files = [...new Set(tests.map(({ file }) => file))];
  const sources = new Map(files.map((file) => [file, readFileSync(file, 'utf8')]));

  /** Coverage says nothing of code that runs as it loads. The rows are imported through a table. */
  function importers({ file }) {
    const name = file.replace(/transitions\/.*/, 'transitions/table.ts');
    return tests.filter((test) => sources.get(test.file).includes(name));
  }

  /** A test that reaches what few others do, or has killed close by, is about this code. */
  function interest(mutant) {
    const scores = new Map();
    const add = (key, score) => scores.set(key, (scores.get(key) ?? 0) + score);
    for (const other of inFile[mutant.file]) {
      const distance = Math.abs(other.line - mutant.line);
      const weight = distance > NEARBY_LINES ? 0.02 : 1 / (1 + distance);
      const reaching = changed.get(other.id);
      for (const test of reaching) add(test.key, weight / reaching.length);
      add(results.get(other.id)?.killer, weight / 2);
    }
    if (mutant.atLoad) for (const test of importers(mutant)) add(test.key, 1);
    return scores;
  }

  function reaching(mutant) {
    const exact = changed.get(mutant.id);
    if (exact.length > 0) return exact;
    // Forcing a condition to the value that it had still drops the calls in it.
    const same = tests.filter((test) => test.seen[mutant.id]);
    if (same.length > 0) return mutant.original.includes('await') ? same : [];
    const neighbours = inFile[mutant.file].flatMap(({ id }) => changed.get(id));
    if (!mutant.atLoad) return [];
    return neighbours.length > 0 ? [...new Set([...importers(mutant), ...neighbours])] : tests;
  }

  return {
    isCovered: ({ id }) => tests.some((test) => test.seen[id]),
    for(mutant) {
      const scores = interest(mutant);
      const taken = {};
      const byWorth = (a, b) => b.worth - a.worth;
      // Tests in one file tend to assert alike, so each counts for less than the one before.
      const spread = ({ test, worth }) => {
        taken[test.file] = (taken[test.file] ?? 0) + 1;
        return { test, worth: worth / Math.sqrt(taken[test.file]) };
      };
      return reaching(mutant)
        .map((test) => ({ test, worth: (scores.get(test.key) ?? 1e-6) / (test.cost + 20) }))
        .sort(byWorth)
        .map(spread)
        .sort(byWorth)
        .map(({ test }) => test);
    },
  };
}
