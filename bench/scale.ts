// Imports a small and a large directory with the built command, then times the admin API on each.
// Other sizes can be given as arguments. The method is in docs/import.md.
import { execFile, execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { table } from '../scripts/settings-cells.ts';
import { operatorsCaller } from '../test/api/caller.ts';
import { HASH, SEED } from '../test/import/files.ts';
import { startServer } from '../test/support/server.ts';
import { findProgram, mongoDatabase, temporaryFolder } from '../test/support/services.ts';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1000, 100_000];
const [WARM_UP, SAMPLES, PAGE] = [100, 200, 50];
const SECRET = 'a master secret that only this benchmark uses';

/** Scattered, as real addresses and ids are. Rows in index order would flatter the database. */
const scattered = (n) => createHash('sha256').update(String(n)).digest('hex');
const idOf = (n) => scattered(n).slice(28);

function* rows(count) {
  yield 'email,email_verified,username,name,groups,password_hash,totp_secret,id\n';
  for (let n = 0; n < count; n++) {
    const [mailbox, username, name] = scattered(n).match(/.{12}/g);
    const secrets = `"${HASH}",${n % 4 === 0 ? SEED : ''}`;
    yield `${mailbox}@example.com,true,${username},${name} Example,staff,${secrets},${idOf(n)}\n`;
  }
}

/** Seconds of CPU that the database server has used, where there is one. */
async function databaseCpu(url) {
  if (!url) return 0;
  const { MongoClient } = await import('mongodb');
  const client = new MongoClient(url);
  const status = await client.db('admin').command({ serverStatus: 1 });
  await client.close();
  return (status.extra_info.user_time_us + status.extra_info.system_time_us) / 1e6;
}

async function importUsers({ data_dir, mongodb_url = '' }, count) {
  const file = join(data_dir, 'users.csv');
  await pipeline(rows(count), createWriteStream(file));
  const report = 'process.on("exit", () => console.log(JSON.stringify(process.resourceUsage())))';
  const command = [join(ROOT, 'dist/src/main.js'), 'users', 'import', file];
  const env = {
    GATEHOUSE_DATA_DIR: data_dir,
    GATEHOUSE_MONGODB_URL: mongodb_url,
    GATEHOUSE_SECRET: SECRET,
  };
  const [cpuBefore, start] = [await databaseCpu(mongodb_url), performance.now()];
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', `data:text/javascript,${report}`, ...command],
    { env, cwd: data_dir },
  );
  const wall = (performance.now() - start) / 1000;
  const [totals, usage] = stdout.trimEnd().split('\n');
  if (!totals.startsWith(`Imported ${count},`)) throw new Error(totals);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage);
  return [
    `${wall.toFixed(1)} s`,
    `${((userCPUTime + systemCPUTime) / 1e6).toFixed(1)} s`,
    mongodb_url && `${((await databaseCpu(mongodb_url)) - cpuBefore).toFixed(1)} s`,
    `${Math.round(maxRSS / 1024)} MiB`,
  ];
}

/** Each gives the nth request, and how many items it must find at any size from 1,000. */
const queriesOn = (count, middle) => ({
  'Search, a page': (n) => ['listUsers', { search: (n % 16).toString(16) }, PAGE],
  'Search, one user': (n) => ['listUsers', { search: scattered(n % count).slice(0, 12) }, 1],
  'Audit, newest page': () => ['listEvents', {}, PAGE],
  'Audit, middle page': () => ['listEvents', { cursor: middle }, PAGE],
  'Audit, one user': (n) => ['listEvents', { subject: idOf(n % count) }, 1],
});

async function timeQuery(api, query, url) {
  async function timeOne(n) {
    const [id, input, expected] = query(n);
    const start = performance.now();
    const { items } = await api.must(id, { ...input, limit: PAGE });
    if (items.length !== expected) throw new Error(`${id} found ${items.length}, not ${expected}`);
    return performance.now() - start;
  }
  for (let n = 0; n < WARM_UP; n++) await timeOne(n);
  const [theirs, ours, times] = [await databaseCpu(url), process.cpuUsage(), []];
  for (let n = 0; n < SAMPLES; n++) times.push(await timeOne(WARM_UP + n));
  const { user, system } = process.cpuUsage(ours);
  const cpu = ((user + system) / 1000 + ((await databaseCpu(url)) - theirs) * 1000) / SAMPLES;
  return `${times.sort((a, b) => a - b)[SAMPLES / 2].toFixed(1)} (${cpu.toFixed(1)})`;
}

async function timeQueries(storage, count) {
  const server = await startServer(async () => storage, { secret: SECRET, log_level: 'error' });
  try {
    // Sealing the import's events would otherwise be measured too.
    for (const job of Object.values(server.jobs)) await job.run();
    const api = await operatorsCaller(server);
    let cursor: string | undefined;
    for (let read = 0; read < count / 2; read += 500) {
      ({ cursor } = await api.must('listEvents', { limit: 500, ...(cursor && { cursor }) }));
    }
    const cells = [];
    for (const query of Object.values(queriesOn(count, cursor))) {
      cells.push(await timeQuery(api, query, storage.mongodb_url));
    }
    return cells;
  } finally {
    await server.stop();
  }
}

execFileSync('npm', ['run', '--silent', 'build'], { cwd: ROOT, stdio: 'inherit' });
const databases = findProgram('mongod') ? ['SQLite', 'MongoDB'] : ['SQLite'];
if (databases.length === 1) console.error('mongod is not on PATH, so only SQLite is measured.');

const [imports, queries] = [[], []];
for (const database of databases) {
  for (const count of SIZES) {
    const label = [database, count.toLocaleString('en')];
    const mongodb_url = database === 'MongoDB' ? await mongoDatabase() : undefined;
    const storage = { data_dir: temporaryFolder(), mongodb_url };
    imports.push([...label, ...(await importUsers(storage, count))]);
    console.error(imports.at(-1).filter(Boolean).join(', '));
    queries.push([...label, ...(await timeQueries(storage, count))]);
  }
}

console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}\n`);
console.log(table(['Database', 'Users', 'Wall', 'CPU', 'CPU of mongod', 'Peak memory'], imports));
console.log('\nMilliseconds a request: median wall time (mean CPU time)\n');
console.log(table(['Database', 'Users', ...Object.keys(queriesOn())], queries));
