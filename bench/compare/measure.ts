import { loadavg } from 'node:os';
import { setTimeout as pause } from 'node:timers/promises';
import { startLoad } from '../support/load.ts';
import { connectApp, discover } from './app.ts';
import { type FlowName, flowsOn } from './flows.ts';
import { cpuTime, proportionalMemory, residentMemory } from './processes.ts';
import { CLIENTS, type Contender } from './setting.ts';

/** Times are in seconds. */
export interface Plan {
  flows: FlowName[];
  starts: number;
  idle: number;
  rounds: number;
  seconds: number;
}

/** A contender under a name, with the flows that it runs. */
export interface Entry {
  name: string;
  contender: Contender;
  flows: FlowName[];
  /** Seconds of load on each flow before its rounds. */
  warmUp: number;
  /** Runs one more round of a flow, which counts towards no figure. */
  profile?: (round: () => Promise<number>) => Promise<[string, number][]>;
}

type Flow = () => Promise<unknown>;
type Round = Awaited<ReturnType<typeof measureRound>>;
type FlowFigures = ReturnType<typeof summaryOf> & { profile?: [string, number][] };
export type Figures = Awaited<ReturnType<typeof measure>>[string];

/** Longer than the pause between two runs of the job that seals audit events. */
const QUIET = 1200;
const QUIET_SHARE = 0.1;
const LONGEST_WAIT = 120_000;

const quantile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];

const cpuOf = ({ serverPid, databasePids }: Contender) => ({
  server: cpuTime([serverPid()]),
  databases: cpuTime(databasePids),
});

/** Work that a server has put off is still work, so the count goes on until it rests. */
async function cpuAtRest(contender: Contender) {
  let last = cpuOf(contender);
  for (let waited = 0; waited < LONGEST_WAIT; waited += QUIET) {
    await pause(QUIET);
    const [before, now] = [last.server + last.databases, cpuOf(contender)];
    if (now.server + now.databases - before < QUIET * QUIET_SHARE) return now;
    last = now;
  }
  throw new Error('The server does not come to rest');
}

/** One wrong reply ends the benchmark. */
async function drive(flow: Flow, seconds: number) {
  const times: number[] = [];
  const began = performance.now();
  const load = startLoad({ workers: CLIENTS }, async () => {
    const start = performance.now();
    await flow();
    times.push(performance.now() - start);
  });
  let firstError: unknown;
  while (performance.now() - began < seconds * 1000 && !firstError) {
    await pause(25);
    firstError = load.tally.lastError;
  }
  const { failed, lastError } = await load.stop();
  if (failed > 0) throw firstError ?? lastError;
  return { times, perSecond: (times.length * 1000) / (performance.now() - began) };
}

async function measureRound(contender: Contender, flow: Flow, seconds: number) {
  const before = cpuOf(contender);
  const { times, perSecond } = await drive(flow, seconds);
  const after = await cpuAtRest(contender);
  const server = (after.server - before.server) / times.length;
  const databases = (after.databases - before.databases) / times.length;
  return { times, perSecond, databases, cpu: server + databases };
}

function summaryOf(rounds: Round[]) {
  const each = (figure: 'cpu' | 'databases' | 'perSecond') => rounds.map((round) => round[figure]);
  const times = rounds.flatMap((round) => round.times);
  return {
    count: times.length,
    cpu: quantile(each('cpu'), 0.5),
    least: Math.min(...each('cpu')),
    most: Math.max(...each('cpu')),
    rounds: each('cpu'),
    databases: quantile(each('databases'), 0.5),
    perSecond: quantile(each('perSecond'), 0.5),
    median: quantile(times, 0.5),
    slow: quantile(times, 0.99),
  };
}

async function timeStart(contender: Contender) {
  await contender.stop();
  const began = performance.now();
  await contender.start();
  for (;;) {
    try {
      await discover(contender);
      return (performance.now() - began) / 1000;
    } catch (cause) {
      if (performance.now() - began > LONGEST_WAIT) throw new Error('It did not start', { cause });
      await pause(25);
    }
  }
}

const memoryOf = ({ serverPid, databasePids }: Contender) => ({
  server: residentMemory(serverPid()),
  databases: proportionalMemory(databasePids),
});

async function begin(entry: Entry, plan: Plan) {
  const { contender } = entry;
  const starts: number[] = [];
  while (starts.length < plan.starts) starts.push(await timeStart(contender));
  const [load] = loadavg();
  await pause(plan.idle * 1000);
  const idle = memoryOf(contender);
  const flows: Partial<Record<FlowName, FlowFigures>> = {};
  const figures = { start: quantile(starts, 0.5), idle, loaded: idle, flows };
  return { ...entry, figures, load, prepare: flowsOn(contender, await connectApp(contender)) };
}

/** The rounds of the runners alternate, so that a drift of the machine falls on them alike. */
async function measureFlow(
  name: FlowName,
  runners: Awaited<ReturnType<typeof begin>>[],
  { rounds, seconds }: Plan,
) {
  for (const { prepare, warmUp, contender } of runners) {
    await drive(await prepare[name](), warmUp);
    await cpuAtRest(contender);
  }
  const runs = runners.map((runner) => ({ ...runner, done: [] }));
  for (let round = 0; round < rounds; round++) {
    for (const { contender, prepare, done, figures } of runs) {
      done.push(await measureRound(contender, await prepare[name](), seconds));
      // Memory is compared after the flows that both servers run.
      if (name !== 'passkey') figures.loaded = memoryOf(contender);
    }
  }
  for (const { name: part, prepare, done, figures, profile } of runs) {
    const flow = await prepare[name]();
    const summary = summaryOf(done);
    const oneMore = async () => (await drive(flow, seconds)).times.length;
    figures.flows[name] = { ...summary, profile: await profile?.(oneMore) };
    console.error(`  ${part}, ${name}: ${summary.cpu.toFixed(2)} ms of CPU`);
  }
}

/** Only one entry is under load at a time. */
export async function measure(entries: Entry[], plan: Plan) {
  const runners: Awaited<ReturnType<typeof begin>>[] = [];
  for (const entry of entries) runners.push(await begin(entry, plan));
  for (const name of plan.flows) {
    const running = runners.filter(({ flows }) => flows.includes(name));
    await measureFlow(name, running, plan);
  }
  const results = runners.map(async ({ name, contender, figures, load }) => {
    const records = await contender.recordSizes?.();
    return [name, { ...figures, loadAverage: [load, loadavg()[0]], records }] as const;
  });
  return Object.fromEntries(await Promise.all(results));
}
