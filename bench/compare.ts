// Drives Gatehouse and Keycloak through the same flows, one server at a time, and prints what each
// flow costs. The method is in docs/performance.md.
import { writeFileSync } from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { freePort } from '../test/support/services.ts';
import { chartOf } from './compare/chart.ts';
import { FLOWS, type FlowName } from './compare/flows.ts';
import { gatehouse } from './compare/gatehouse.ts';
import { keycloak } from './compare/keycloak.ts';
import { type Entry, measure } from './compare/measure.ts';
import { profilerOn } from './compare/profile.ts';
import { reportOn } from './compare/report.ts';
import { KEYCLOAKS_COST } from './compare/setting.ts';

const EVERY_FLOW = Object.keys(FLOWS) as FlowName[];
const COMMON = EVERY_FLOW.filter((name) => name !== 'passkey');

/** In the order of their turns. Each is next to the parts that it is compared with. */
const PARTS = {
  'cluster-x10': { cluster: true, times: 10, argon2: KEYCLOAKS_COST, flows: COMMON },
  cluster: { cluster: true, times: 1, argon2: KEYCLOAKS_COST, flows: EVERY_FLOW },
  keycloak: { flows: COMMON },
  embedded: { cluster: false, times: 1, argon2: KEYCLOAKS_COST, flows: EVERY_FLOW },
  'embedded-x10': { cluster: false, times: 10, argon2: KEYCLOAKS_COST, flows: COMMON },
  'default-hash': { cluster: false, times: 1, flows: ['password'] },
};

const someOf = (names: string[]) => (text: string) => {
  const unknown = text.split(',').find((name) => !names.includes(name));
  if (unknown !== undefined) throw new InvalidArgumentError(`Choose from ${names.join(', ')}.`);
  return text.split(',');
};

const atLeast = (least: number) => (text: string) => {
  if (/^\d{1,7}$/.test(text) && Number(text) >= least) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${least} to 9999999.`);
};

const options = new Command('npm run bench --')
  .option('--parts <names>', 'what to measure', someOf(Object.keys(PARTS)), Object.keys(PARTS))
  .option('--flows <names>', 'the flows to run', someOf(EVERY_FLOW), EVERY_FLOW)
  .option('--users <count>', 'users in each server', atLeast(1000), 10_000)
  .option('--rounds <count>', 'rounds of each flow to take the median of', atLeast(1), 7)
  .option('--seconds <seconds>', 'how long a round lasts', atLeast(1), 4)
  .option('--warm-up <seconds>', 'load on each flow before the rounds', atLeast(0), 30)
  .option('--jvm-warm-up <seconds>', 'the same, for Keycloak', atLeast(0), 65)
  .option('--starts <count>', 'starts to take the median of', atLeast(1), 3)
  .option('--idle <seconds>', 'the rest before idle memory is read', atLeast(0), 30)
  .option('--profile', "say where Gatehouse's main thread spends each flow")
  .option('--chart <file>', 'where to write the chart, as SVG')
  .option('--json <file>', 'where to write every figure')
  .parse()
  .opts();

async function enter(name: string): Promise<Entry> {
  const { times, flows, ...choice } = PARTS[name];
  if (name === 'keycloak')
    return { name, flows, warmUp: options.jvmWarmUp, contender: await keycloak(options.users) };
  const port = options.profile && (await freePort());
  const nodeOptions = port ? [`--inspect=127.0.0.1:${port}`] : [];
  const contender = await gatehouse({ ...choice, users: options.users * times, nodeOptions });
  const profile = port ? profilerOn(port) : undefined;
  return { name, flows, warmUp: options.warmUp, contender, profile };
}

async function measureParts(names: string[]) {
  const { flows, starts, idle, rounds, seconds } = options;
  const entries: Entry[] = [];
  try {
    for (const name of names) {
      console.error(`Setting up ${name}`);
      entries.push(await enter(name));
    }
    return await measure(entries, { flows, starts, idle, rounds, seconds });
  } finally {
    await Promise.all(entries.map(({ contender }) => contender.close()));
  }
}

if (process.platform !== 'linux') throw new Error('The benchmark reads /proc, so it needs Linux');

const results = await measureParts(
  Object.keys(PARTS).filter((name) => options.parts.includes(name)),
);
if (options.json) writeFileSync(options.json, JSON.stringify(results, null, 2));
console.log(reportOn(results));
if (options.chart) writeFileSync(options.chart, chartOf(results));
