// Mocha cannot declare a file's suites twice. This can, so that each trial starts with fresh
// fixtures in a process that has loaded the product once.
import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { SMTPConnection } from 'smtp-server/lib/smtp-connection.js';
import './fence.ts';
import { state } from './switch.ts';

const HOOKS = ['before', 'after', 'beforeEach', 'afterEach'];
const CONTEXT = { timeout() {}, slow() {} };

const newSuite = () => ({ children: [], ...Object.fromEntries(HOOKS.map((name) => [name, []])) });
const files = new Map();
let current;
let stray;

globalThis.describe = (title, declare) => current.children.push({ title, declare });
globalThis.it = (title, body) => {
  current.children.push({ title, body });
  return CONTEXT;
};
for (const name of HOOKS) globalThis[name] = (...args) => current[name].push(args.at(-1));

// Finding primes is most of a server's start, so a trial's nth RSA key is that of the trial before.
const generate = promisify(crypto.generateKeyPair);
const rsaKeys = {};
let rsaKeysUsed = 0;
crypto.generateKeyPair = Object.assign(crypto.generateKeyPair.bind(crypto), {
  [promisify.custom](type, options) {
    if (type !== 'rsa') return generate(type, options);
    const name = JSON.stringify([rsaKeysUsed++, options]);
    rsaKeys[name] ??= generate(type, options);
    return rsaKeys[name];
  },
});
syncBuiltinESMExports();

// The tests' mail server waits 100 ms before each greeting, which is as long as a whole trial.
SMTPConnection.prototype.init = function () {
  this._setListeners(() => this.connectionReady());
};

async function load(file) {
  if (!files.has(file)) {
    current = newSuite();
    await import(pathToFileURL(resolve(file)).href);
    files.set(file, current);
  }
  return files.get(file);
}

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Runs the steps, and gives what they cost and reached on top of `base`. */
async function measure(steps, base) {
  const start = cpuMs();
  state.seen = new Map(base.seen);
  for (const step of steps) await step.call(CONTEXT);
  const { seen } = state;
  state.seen = new Map();
  return { seen, cost: base.cost + cpuMs() - start };
}

/** Runs the test at the path `only`, or every test if there is none. */
async function run(suite, only, outer, passed) {
  const beforeEach = [...outer.beforeEach, ...suite.beforeEach];
  const afterEach = [...suite.afterEach, ...outer.afterEach];
  try {
    const base = await measure(suite.before, outer.base);
    for (const [index, { title, declare, body }] of suite.children.entries()) {
      if (only && only[0] !== index) continue;
      const place = { path: [...outer.path, index], title: `${outer.title} ${title}`.trim() };
      if (declare) {
        const inner = newSuite();
        current = inner;
        declare.call(CONTEXT);
        await run(inner, only?.slice(1), { ...place, beforeEach, afterEach, base }, passed);
        continue;
      }
      try {
        const { seen, cost } = await measure([...beforeEach, body], base);
        passed.push({ ...place, cost, seen: only ? undefined : Object.fromEntries(seen) });
      } catch (error) {
        if (only) throw error;
        console.error(`Left out, as it fails with no mutant: ${place.title}: ${error.message}`);
      } finally {
        for (const hook of afterEach) await hook.call(CONTEXT);
      }
    }
  } finally {
    for (const hook of suite.after) await hook.call(CONTEXT);
  }
}

async function answer({ file, path, mutant, preload = [] }) {
  const passed = [];
  const outer = { path: [], title: '', beforeEach: [], afterEach: [], base: { cost: 0 } };
  let start = cpuMs();
  let failure;
  stray = undefined;
  rsaKeysUsed = 0;
  try {
    for (const module of preload) await import(pathToFileURL(resolve(module)).href);
    const suite = await load(file);
    start = cpuMs();
    if (!process.env.GATEHOUSE_MUTANT) Object.assign(state, { active: mutant, hits: 0 });
    await run(suite, path, outer, passed);
    if (stray) throw stray;
  } catch (error) {
    failure = String(error?.message ?? error).slice(0, 200) || 'failed';
  }
  state.active = process.env.GATEHOUSE_MUTANT;
  return { passed, failure, hits: state.hits, cost: cpuMs() - start };
}

process.on('uncaughtException', (error) => {
  stray = error;
});
process.on('disconnect', () => process.exit());
process.on('message', (request) => void answer(request).then((reply) => process.send(reply)));
