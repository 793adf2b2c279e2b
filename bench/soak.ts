import { statSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { MINUTE } from '../src/domain/time.ts';
import { loadBinding } from '../src/storage/sqlite/binding.ts';
import { freePort } from '../test/support/services.ts';
import { newDeployment } from './support/deployment.ts';
import { gaugesAt } from './support/gauges.ts';
import { startLoad } from './support/load.ts';
import { startNode } from './support/server-process.ts';

const { values } = parseArgs({
  options: { minutes: { type: 'string', default: '30' }, rate: { type: 'string', default: '6' } },
});
const [minutes, perSecond] = [Number(values.minutes), Number(values.rate)];
if (!(minutes >= 1 && perSecond > 0)) throw new Error('--minutes and --rate take numbers above 0');

const USERS = 50;
/** By then the longest-lived record of the first visit has expired, and been swept. */
const WARM_MINUTES = 12;
const metricsPort = await freePort();
const deployment = await newDeployment({
  metrics: { port: metricsPort },
  tiers: { standard: { session_lifetime: '2m', session_idle: '2m' } },
  tokens: { access_token_lifetime: '1m' },
});
const users = await deployment.addUsers(USERS);
const node = await startNode(deployment.input);
const app = await deployment.app();

/** Users come back on one device. A new one is announced with a link, which lasts for days. */
const devices = new Map<object, string>();
const durations: number[] = [];

/** Nobody signs out, so whatever a visit leaves behind has to expire. */
async function visit(turn: number) {
  const start = performance.now();
  const [user, browser] = [users[turn % USERS], deployment.browser()];
  if (devices.has(user)) await browser.jar.setCookie(devices.get(user), deployment.issuer);
  await app.signIn(browser, user);
  const cookies = await browser.jar.getCookies(deployment.issuer);
  devices.set(user, String(cookies.find(({ key }) => key === 'gatehouse_device')));
  const { refresh_token } = await app.signIn(browser, undefined, { prompt: 'none' });
  const { access_token } = await app.refresh(refresh_token);
  const { status } = await app.userinfo(access_token);
  if (status !== 200) throw new Error(`Userinfo answered ${status}`);
  deployment.smtp.received.length = 0;
  durations.push(performance.now() - start);
}

const megabytes = (bytes: unknown) => Number((Number(bytes) / 1e6).toFixed(2));

/** Rows count whether or not they have expired, so a sweep that stopped would show. */
async function database() {
  const file = join(deployment.input.data_dir, 'gatehouse.sqlite');
  const connection = new (await loadBinding()).DatabaseSync(file);
  const one = (sql: string) => Object.values(connection.prepare(sql).get() ?? {});
  const [events] = one("SELECT count(*) FROM records WHERE kind = 'event'");
  const [others, bytes] = one(
    "SELECT count(*), sum(length(json)) FROM records WHERE kind != 'event'",
  );
  const [counters] = one('SELECT count(*) FROM counters');
  connection.close();
  return {
    'File MB': megabytes(statSync(file).size),
    'Log MB': megabytes(statSync(`${file}-wal`).size),
    'Audit events': events,
    'Other records': others,
    'Their MB': megabytes(bytes),
    Counters: counters,
  };
}

/**
 * The fullest that the database is until then. The sweep also runs once a minute, so a single look
 * would find a minute's expired records, or none, or any number between.
 */
async function fullestUntil(end: number) {
  let fullest = await database();
  while (performance.now() < end) {
    await pause(Math.min(2000, end - performance.now()));
    const now = await database();
    const peak = (column: string) => ({ [column]: Math.max(fullest[column], now[column]) });
    fullest = { ...now, ...peak('Other records'), ...peak('Their MB') };
  }
  return fullest;
}

/** Running totals. The machine's CPU time tells a slow server from one that others have starved. */
async function totals() {
  const gauge = await gaugesAt(metricsPort);
  const { user, system } = process.cpuUsage();
  const cpu = {
    Server: gauge('process_cpu_seconds_total') * 1000,
    Driver: (user + system) / 1000,
    Machine: cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0),
  };
  return { gauge, cpu, done: load.tally.done };
}

const began = performance.now();
const load = startLoad({ workers: 8, perSecond }, visit);
const print = (cells: unknown[]) => console.log(`| ${cells.join(' | ')} |`);
const rows = [];
let before = await totals();

for (let minute = 1; minute <= minutes; minute++) {
  const stored = await fullestUntil(began + minute * MINUTE);
  const now = await totals();
  const times = durations.splice(0).sort((a, b) => a - b);
  const shares = Object.entries(now.cpu).map(([who, used]) => [
    `${who} CPU %`,
    Math.round((100 * (used - before.cpu[who])) / MINUTE),
  ]);
  const row = {
    Minute: minute,
    Visits: now.done - before.done,
    'Median ms': Math.round(times[Math.floor(times.length / 2)]),
    ...Object.fromEntries(shares),
    'Resident MB': megabytes(now.gauge('process_resident_memory_bytes')),
    'Heap MB': megabytes(now.gauge('nodejs_heap_size_used_bytes')),
    ...stored,
  };
  if (minute === 1)
    for (const cells of [Object.keys(row), Object.keys(row).fill('---')]) print(cells);
  print(Object.values(row));
  rows.push(row);
  before = now;
}
const { failed, lastError } = await load.stop();
await node.stop('SIGTERM');
await deployment.smtp.close();
if (failed > 0) throw new Error(`${failed} visits failed`, { cause: lastError });

function judge(claim: string, met: boolean) {
  console.log(`${met ? 'met' : 'MISSED'}: ${claim}`);
  if (!met) process.exitCode = 1;
}

judge(
  'every minute had nine tenths of its visits',
  rows.every(({ Visits }) => Visits >= 0.9 * 60 * perSecond),
);
const warm = rows.slice(WARM_MINUTES);
if (warm.length < 2)
  console.log(`Growth is judged after minute ${WARM_MINUTES}, so not in this run.`);
else {
  for (const column of ['Resident MB', 'Other records', 'Their MB']) {
    const [early, late] = [warm.slice(0, warm.length / 2), warm.slice(warm.length / 2)].map(
      (half) => Math.max(...half.map((row) => row[column])),
    );
    judge(`${column} peaked at ${early}, then at ${late} (at most 5% more)`, late <= 1.05 * early);
  }
}
