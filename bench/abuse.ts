import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { guessCodes } from './abuse/code-guessing.ts';
import { flood } from './abuse/flood.ts';
import { spray, stuff } from './abuse/many-accounts.ts';
import { ordinaryWeek } from './abuse/ordinary.ts';
import { guessPasswords } from './abuse/password-guessing.ts';
import { seeded } from './abuse/random.ts';
import { compareTimes } from './abuse/timing.ts';

const SCENARIOS = {
  guessing: guessPasswords,
  codes: guessCodes,
  stuffing: stuff,
  spraying: spray,
  ordinary: ordinaryWeek,
  flood: (random) => flood(random, { minutes }),
  timing: compareTimes,
};

const { values, positionals } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    'flood-minutes': { type: 'string', default: '2' },
  },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown !== undefined) {
  console.error(
    `There is no scenario "${unknown}". Choose from: ${Object.keys(SCENARIOS).join(', ')}`,
  );
  process.exit(2);
}

const minutes = Number(values['flood-minutes']);
if (!(Number.isInteger(minutes) && minutes >= 2)) {
  console.error('--flood-minutes takes a whole number, from 2');
  process.exit(2);
}

const machine = `Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}`;
console.log(`Simulated, with seed ${values.seed}. ${machine}`);

for (const name of positionals.length > 0 ? positionals : Object.keys(SCENARIOS)) {
  console.log(`\n${name}`);
  // Each has a stream of its own, so that it does the same alone as among the others.
  for (const { label, value, met } of await SCENARIOS[name](seeded(`${values.seed}:${name}`))) {
    const verdict = met === undefined ? '' : met ? 'met' : 'MISSED';
    console.log(`  ${verdict.padEnd(7)}${label}: ${value}`);
    if (met === false) process.exitCode = 1;
  }
}
