// Mutation testing: Stryker makes the mutants, and the tests that need only Node try to kill them.
// It works on a copy of the tree in --dir, and takes up from there when it is run again.
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { candidatesAmong } from './candidates.ts';
import { FOLDERS, instrument } from './instrument.ts';
import { journal } from './journal.ts';
import { trials } from './trial.ts';
import { inParallel } from './workers.ts';

const { values: options, positionals: prefixes } = parseArgs({
  allowPositionals: true,
  options: {
    dir: { type: 'string', default: join(tmpdir(), 'gatehouse-mutation') },
    workers: { type: 'string', default: '2' },
    // Milliseconds of CPU for one mutant. A larger figure takes the capped ones further.
    budget: { type: 'string', default: '1000' },
    // A pattern for the mutants to try, each named as "<id> <mutator> <at load|in tests>".
    only: { type: 'string', default: '' },
    // A new or changed test file, to bring into the copy and try alone on the mutants that are left.
    add: { type: 'string', multiple: true, default: [] },
  },
});
const [workers, budget] = [Number(options.workers), Number(options.budget)];
if (!(workers >= 1 && budget > 0)) throw new Error('--workers and --budget take numbers above 0');

/** These need other programs, hardly reach the mutants, or read the source as text. */
const LEFT_OUT =
  /^test\/(architecture|(browser|cluster|config|docs|interop|mutation|operations|package|properties|scripts|storage|views)\/)/;
const STATUSES = ['killed', 'timed out', 'survived', 'capped', 'uncovered', 'not run'];

const root = process.cwd();
if (!fs.existsSync(options.dir)) {
  const listed = execFileSync('git', ['ls-files', '-coz', '--exclude-standard']).toString();
  const files = listed.split('\0').filter((file) => file !== 'node_modules' && fs.existsSync(file));
  for (const file of files) fs.cpSync(file, join(options.dir, file));
  fs.symlinkSync(join(root, 'node_modules'), join(options.dir, 'node_modules'));
}
process.chdir(options.dir);
if (!fs.existsSync('mutants.json')) {
  fs.writeFileSync('mutants.json', JSON.stringify(await instrument()));
}
const mutants = JSON.parse(fs.readFileSync('mutants.json', 'utf8'));
const [coverage, controls, results] = ['coverage', 'controls', 'results'].map(journal);

const isAdding = options.add.length > 0;
if (isAdding) {
  // Any other test file stays as it was, or its coverage would no longer describe it.
  const filter = (_, to) =>
    to.endsWith('.test.ts') ? options.add.includes(to) : !to.endsWith('node_modules');
  fs.cpSync(join(root, 'test'), 'test', { recursive: true, filter });
}
const preload = [...new Set(mutants.map(({ file }) => file))];
const unmeasured = fs
  .globSync('test/**/*.test.ts')
  .filter((file) => !LEFT_OUT.test(file) && (!coverage.get(file) || options.add.includes(file)));
await inParallel(workers, unmeasured, async (file, worker) => {
  const { passed, failure } = await worker.ask({ file, preload }, 300_000);
  if (failure) console.error(`${file} fails with no mutant: ${failure}`);
  coverage.set(file, passed);
});

const tests = [...coverage.entries]
  .filter(([file]) => !isAdding || options.add.includes(file))
  .flatMap(([file, passed]) =>
    passed.map((test) => ({ ...test, file, key: `${file}: ${test.title}` })),
  );
const judge = trials(candidatesAmong(tests, mutants, results), controls);
const statusOf = ({ id }) => results.get(id)?.status ?? 'not run';
const isDetected = (mutant) => ['killed', 'timed out'].includes(statusOf(mutant));
const only = new RegExp(options.only);
const chosen = (prefixes.length > 0 ? prefixes : FOLDERS)
  .flatMap((prefix) => mutants.filter(({ file }) => file.startsWith(prefix)))
  .filter(({ id, mutator, atLoad }) =>
    only.test(`${id} ${mutator} ${atLoad ? 'at load' : 'in tests'}`),
  )
  // A run that is cut short has then tried a random sample, and the same one each time.
  .sort((a, b) => hash('sha1', a.id).localeCompare(hash('sha1', b.id)));
await inParallel(workers, new Set(chosen), async (mutant, worker) => {
  const earlier = results.get(mutant.id);
  if (isDetected(mutant) || (isAdding && !earlier)) return;
  const result = await judge(mutant, isAdding ? undefined : earlier, budget, worker);
  if (!isAdding || result.killer) results.set(mutant.id, result);
});

const oneLine = (code) => code.replace(/\s+/g, ' ').slice(0, 100);
const survivors = mutants
  .filter((mutant) => results.get(mutant.id) && !isDetected(mutant))
  .map((mutant) => {
    const change = `${oneLine(mutant.original)} -> ${oneLine(mutant.replacement)}`;
    return `${mutant.id} ${statusOf(mutant)} ${mutant.file}:${mutant.line} ${change}\n`;
  });
fs.writeFileSync('survivors.txt', survivors.join(''));

function summary(folder) {
  const all = mutants.filter(({ file }) => file.startsWith(folder));
  const counts = STATUSES.map((name) => [name, all.filter((one) => statusOf(one) === name).length]);
  const run = all.filter(({ id }) => results.get(id));
  const score = `${((100 * run.filter(isDetected).length) / (run.length || 1)).toFixed(1)}%`;
  return [folder, { made: all.length, ...Object.fromEntries(counts), score }];
}
console.table(Object.fromEntries([...FOLDERS, 'src'].map(summary)));
console.log(`The mutants that were not killed are in ${join(process.cwd(), 'survivors.txt')}`);
