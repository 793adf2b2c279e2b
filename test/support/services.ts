import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';

const HOW_TO_GET: Record<string, string> = {
  mongod: 'install MongoDB 6.0 or later (https://www.mongodb.com/docs/manual/installation/)',
  'redis-server': 'install Redis (on Debian, the package redis-server)',
  nginx: 'install nginx (on Debian, the package nginx-light)',
  chromium: 'install Chromium or Chrome (on Debian, the package chromium)',
};

const ALIASES: Record<string, string[]> = { chromium: ['chromium-browser', 'google-chrome'] };

const PATIENCE = 90_000;

const running = new Set<ChildProcess>();
const folders: string[] = [];
const reported = new Set<string>();

function cleanUp() {
  for (const child of running) child.kill('SIGKILL');
  for (const folder of folders) fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

process.once('exit', cleanUp);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.once(signal, () => {
    cleanUp();
    process.kill(process.pid, signal);
  });
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Removed when the process exits. */
export function temporaryFolder(): string {
  const folder = fs.mkdtempSync(join(tmpdir(), 'gatehouse-test-'));
  folders.push(folder);
  return folder;
}

function isProgram(path: string) {
  try {
    fs.accessSync(path, fs.constants.X_OK);
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findProgram(name: string): string | undefined {
  const path = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return [name, ...(ALIASES[name] ?? [])]
    .flatMap((file) => path.map((folder) => join(folder, file)))
    .find(isProgram);
}

const advice = (program: string) =>
  `${program} is not on PATH: ${HOW_TO_GET[program] ?? 'install it'}`;

/**
 * `describe`, where every one of the programs is installed. GATEHOUSE_TEST_SERVICES=required makes
 * a missing program a failure, and GATEHOUSE_TEST_SERVICES=none leaves all such suites out.
 */
export function describeWith(programs: string[], title: string, suite: () => void) {
  const mode = process.env.GATEHOUSE_TEST_SERVICES;
  if (mode && mode !== 'required' && mode !== 'none') {
    throw new Error(`GATEHOUSE_TEST_SERVICES must be "required" or "none", not "${mode}"`);
  }
  if (mode === 'none' && programs.length > 0) return;

  const missing = programs.filter((program) => !findProgram(program));
  if (missing.length === 0) {
    describe(title, suite);
  } else if (mode === 'required') {
    describe(title, () => {
      it(`has ${missing.join(' and ')}`, () => {
        throw new Error(missing.map(advice).join('; '));
      });
    });
  } else {
    for (const program of missing.filter((name) => !reported.has(name))) {
      reported.add(program);
      console.warn(`${advice(program)} to run the tests that need it.`);
    }
  }
}

/** Polls a real server, whose time no test can inject, until `check` gives something truthy. */
export async function eventually<T>(what: string, check: () => T | Promise<T>): Promise<T> {
  const deadline = performance.now() + PATIENCE;
  let cause: unknown;
  while (performance.now() < deadline) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    await pause(25);
  }
  throw new Error(`Gave up waiting for ${what}`, { cause });
}

export interface Service {
  url: string;
  port: number;
  pid(): number | undefined;
  /** All that it has printed since it last started. */
  output(): string;
  /** Kills it, as a crash would, unless another signal is named. Gives its exit code. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
  /** Starts it again, on the same port and folder. */
  start(): Promise<void>;
  /** Leaves its connections open but unanswered, as a network partition would. */
  freeze(): void;
  thaw(): void;
}

interface Recipe {
  program: string;
  port?: number;
  env?: NodeJS.ProcessEnv;
  args(port: number, folder: string): string[];
  url(port: number): string;
  /** The line of its log that says that it holds the port. */
  listening: string;
  prepare?(port: number): Promise<void>;
}

export async function startService(recipe: Recipe, attemptsLeft = 2): Promise<Service> {
  const program = isAbsolute(recipe.program) ? recipe.program : findProgram(recipe.program);
  if (!program) throw new Error(advice(recipe.program));
  const folder = temporaryFolder();
  const port = recipe.port ?? (await freePort());
  const log = join(folder, 'output.log');
  const printed = () => fs.readFileSync(log, 'utf8');
  let child: ChildProcess;

  const start = async () => {
    const output = fs.openSync(log, 'w');
    const started = spawn(program, recipe.args(port, folder), {
      stdio: ['ignore', output, output],
      env: recipe.env,
    });
    fs.closeSync(output);
    child = started;
    running.add(started);
    started.once('exit', () => running.delete(started)).unref();
    await eventually(program, () => !running.has(started) || printed().includes(recipe.listening));
    if (!running.has(started)) throw new Error(`${program} stopped:\n${printed().slice(-2000)}`);
    await recipe.prepare?.(port);
  };

  const stop = async (signal: NodeJS.Signals = 'SIGKILL') => {
    if (running.has(child)) {
      child.ref();
      child.kill(signal);
      await once(child, 'exit');
    }
    return child.exitCode;
  };

  try {
    await start();
  } catch (error) {
    await stop();
    // Another process can take a free port before the server does.
    const taken = printed().includes('Address already in use');
    if (taken && attemptsLeft > 0) return startService(recipe, attemptsLeft - 1);
    throw error;
  }
  const freeze = () => void child.kill('SIGSTOP');
  const thaw = () => void child.kill('SIGCONT');
  const pid = () => child.pid;
  return { url: recipe.url(port), port, pid, output: printed, start, stop, freeze, thaw };
}

async function becomePrimary(port: number) {
  const { MongoClient } = await import('mongodb');
  const client = new MongoClient(`mongodb://127.0.0.1:${port}/?directConnection=true`);
  try {
    const admin = client.db('admin');
    const members = [{ _id: 0, host: `127.0.0.1:${port}` }];
    await admin.command({ replSetInitiate: { _id: 'test', members } }).catch((error) => {
      if (error.codeName !== 'AlreadyInitialized') throw error;
    });
    await eventually(
      'a primary',
      async () => (await admin.command({ hello: 1 })).isWritablePrimary,
    );
  } finally {
    await client.close();
  }
}

/** A one-member replica set, unless told otherwise. Its URL names no database. */
export const startMongod = ({ replicaSet = true, alone = true, args = [] as string[] } = {}) =>
  startService({
    program: 'mongod',
    args: (port, folder) => [
      ...['--bind_ip', '127.0.0.1', '--port', String(port), '--nounixsocket', '--dbpath', folder],
      ...['--wiredTigerCacheSizeGB', '0.25'],
      ...['--setParameter', 'diagnosticDataCollectionEnabled=false'],
      ...(replicaSet ? ['--replSet', 'test', '--oplogSize', '64'] : []),
      ...args,
    ],
    url: (port) => `mongodb://127.0.0.1:${port}`,
    listening: 'Waiting for connections',
    prepare: replicaSet && alone ? becomePrimary : undefined,
  });

/** It keeps nothing on disk, so a restart empties it. */
export const startRedis = ({ args = [] as string[] } = {}) =>
  startService({
    program: 'redis-server',
    args: (port, folder) => [
      ...['--bind', '127.0.0.1', '--port', String(port), '--dir', folder, '--save', ''],
      ...args,
    ],
    url: (port) => `redis://127.0.0.1:${port}`,
    listening: 'Ready to accept connections',
  });

let sharedMongod: Promise<Service> | undefined;
let sharedRedis: Promise<Service> | undefined;
let databases = 0;

/** The URL of a fresh database, on a server that the whole test process shares. */
export async function mongoDatabase(): Promise<string> {
  sharedMongod ??= startMongod();
  return `${(await sharedMongod).url}/test_${++databases}`;
}

/** The URL of an empty numbered database, on a server that the whole test process shares. */
export async function redisDatabase(): Promise<string> {
  sharedRedis ??= startRedis({ args: ['--databases', '4096'] });
  return `${(await sharedRedis).url}/${++databases}`;
}
