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
  warmUp: number;
  seconds: number;
  /** Runs one more round of a flow, which counts towards no figure. */
  profile?: (round: () => Promise<number>) => Promise<[string, number][]>;
}

export type Figures = Awaited<ReturnType<typeof measure>>;

/** Longer than the pause between two runs of the job that seals audit events. */
const QUIET = 1200;
const QUIET_SHARE = 0.1;
const LONGEST_WAIT = 120_000;

const quantile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];

/** Work that a server has put off is still work, so the count goes on until it rests. */
async function cpuAtRest({ serverPid, databasePids }: Contender) {
  const read = () => ({ server: cpuTime([serverPid()]), databases: cpuTime(databasePids) });
  let last = read();
  for (let waited = 0; waited < LONGEST_WAIT; waited += QUIET) {
    await pause(QUIET);
    const [before, now] = [last.server + last.databases, read()];
    if (now.server + now.databases - before < QUIET * QUIET_SHARE) return now;
    last = now;
  }
  throw new Error('The server does not come to rest');
}

/** One wrong reply ends the benchmark. */
async function drive(flow: () => Promise<unknown>, seconds: number) {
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

async function measureFlow(contender: Contender, flow: () => Promise<unknown>, plan: Plan) {
  await drive(flow, plan.warmUp);
  const before = await cpuAtRest(contender);
  const { times, perSecond } = await drive(flow, plan.seconds);
  const after = await cpuAtRest(contender);
  const server = (after.server - before.server) / times.length;
  const databases = (after.databases - before.databases) / times.length;
  return {
    count: times.length,
    cpu: server + databases,
    databases,
    perSecond,
    median: quantile(times, 0.5),
    slow: quantile(times, 0.99),
    profile: await plan.profile?.(async () => (await drive(flow, plan.seconds)).times.length),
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

export async function measure(contender: Contender, plan: Plan) {
  const memoryNow = () => ({
    server: residentMemory(contender.serverPid()),
    databases: proportionalMemory(contender.databasePids),
  });
  const starts: number[] = [];
  while (starts.length < plan.starts) starts.push(await timeStart(contender));
  const [load] = loadavg();
  await pause(plan.idle * 1000);
  const idle = memoryNow();

  const prepare = flowsOn(contender, await connectApp(contender));
  const flows: Partial<Record<FlowName, Awaited<ReturnType<typeof measureFlow>>>> = {};
  let loaded = idle;
  for (const name of plan.flows) {
    flows[name] = await measureFlow(contender, await prepare[name](), plan);
    const { cpu, perSecond } = flows[name];
    console.error(`  ${name}: ${cpu.toFixed(2)} ms of CPU, ${Math.round(perSecond)} a second`);
    // Memory is compared after the flows that both servers run.
    if (name !== 'passkey') loaded = memoryNow();
  }
  const loadAverage = [load, loadavg()[0]];
  const records = await contender.recordSizes?.();
  return { start: quantile(starts, 0.5), idle, loaded, flows, loadAverage, records };
}
