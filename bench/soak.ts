import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { MINUTE } from '../src/domain/time.ts';
import { loadBinding } from '../src/storage/sqlite/binding.ts';
import { freePort } from '../test/support/services.ts';
import { newDeployment } from './support/deployment.ts';
import { startLoad } from './support/load.ts';
import { startNode } from './support/server-process.ts';

const { values } = parseArgs({
  options: { minutes: { type: 'string', default: '30' }, rate: { type: 'string', default: '2' } },
});
const [minutes, perSecond] = [Number(values.minutes), Number(values.rate)];
if (!(minutes >= 1 && perSecond > 0)) throw new Error('--minutes and --rate take numbers above 0');

const USERS = 50;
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

/** Nobody signs out, so whatever a visit leaves behind has to expire. */
async function visit(turn: number) {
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
}

const megabytes = (bytes: unknown) => (Number(bytes) / 1e6).toFixed(2);

async function memory() {
  const text = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
  const gauge = (name: string) => megabytes(new RegExp(`^${name} (.+)`, 'm').exec(text)?.[1]);
  return [gauge('process_resident_memory_bytes'), gauge('nodejs_heap_size_used_bytes')];
}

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
  const sizes = [file, `${file}-wal`].map((path) => megabytes(statSync(path).size));
  return [...sizes, events, others, megabytes(bytes), counters];
}

const row = (cells: unknown[]) => console.log(`| ${cells.join(' | ')} |`);
const COLUMNS = [
  ...['Minute', 'Visits', 'Failed', 'Resident MB', 'Heap MB', 'File MB', 'Log MB'],
  ...['Audit events', 'Other records', 'Their MB', 'Counters'],
];
row(COLUMNS);
row(COLUMNS.map(() => '---'));

const began = performance.now();
const load = startLoad({ workers: 8, perSecond }, visit);
for (let minute = 1; minute <= minutes; minute++) {
  await pause(began + minute * MINUTE - performance.now());
  row([minute, load.tally.done, load.tally.failed, ...(await memory()), ...(await database())]);
}
const { failed, lastError } = await load.stop();
await node.stop('SIGTERM');
await deployment.smtp.close();
if (failed > 0) throw new Error(`${failed} visits failed`, { cause: lastError });
