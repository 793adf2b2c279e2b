import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { parse } from 'yaml';
import { freePort, temporaryFolder } from '../support/services.ts';

const EXAMPLES = join(import.meta.dirname, '../../examples');

/** Spring needs half a minute on a busy machine. */
const START_TIMEOUT = 120_000;

/** Apache's workers drop root, and may not be able to read the checkout. */
function readableCopy(name) {
  const folder = temporaryFolder();
  cpSync(join(EXAMPLES, name), folder, { recursive: true });
  execFileSync('chmod', ['-R', 'a+rX', folder]);
  return folder;
}

/** Each example's processes, as a folder and a command. `built` is where `install` put the parts. */
export const APPS = {
  node: (built) => [[`${built}/node`, process.execPath, 'app.js']],
  python: (built) => [[`${built}/python`, 'env', 'PYTHONPATH=packages', 'python3', 'app.py']],
  go: (built) => [[`${built}/go`, './app']],
  java: (built) => [[`${built}/java`, 'java', '-XX:TieredStopAtLevel=1', '-jar', 'target/app.jar']],
  apache() {
    const root = readableCopy('apache');
    return [[root, '/usr/sbin/apache2', '-d', root, '-f', 'httpd.conf', '-DFOREGROUND']];
  },
  'oauth2-proxy': (built) => [
    [`${EXAMPLES}/oauth2-proxy`, process.execPath, 'upstream.js'],
    [
      `${EXAMPLES}/oauth2-proxy`,
      `${built}/oauth2-proxy/oauth2-proxy`,
      '--config=oauth2-proxy.cfg',
      '--alpha-config=alpha.yaml',
    ],
  ],
};

/** The client that examples/gatehouse.yaml registers, moved to a free port. */
export async function exampleClient(name) {
  const { clients } = parse(readFileSync(join(EXAMPLES, 'gatehouse.yaml'), 'utf8'));
  const written = JSON.stringify(clients.find(({ client_id }) => client_id === name));
  const moved = written.replaceAll(/localhost:\d+/g, `localhost:${await freePort()}`);
  return { ...JSON.parse(moved), client_secret: randomBytes(24).toString('base64url') };
}

export async function startApp(issuer, { client_id, client_secret, redirect_uris }) {
  const built = execFileSync(join(import.meta.dirname, 'install'), ['--check'], { stdio: 'pipe' });
  const { origin, port } = new URL(redirect_uris[0]);
  const cookieSecret = randomBytes(16).toString('hex');
  const env = {
    PATH: process.env.PATH,
    OIDC_ISSUER: issuer,
    OIDC_CLIENT_ID: client_id,
    OIDC_CLIENT_SECRET: client_secret,
    PORT: port,
    UPSTREAM_PORT: String(await freePort()),
    COOKIE_SECRET: cookieSecret,
    OAUTH2_PROXY_COOKIE_SECRET: cookieSecret,
  };

  let log = '';
  const processes = APPS[client_id](built.toString().trim()).map(([cwd, program, ...args]) => {
    // Apache signals its whole process group when it stops, so each gets a group of its own.
    const child = spawn(program, args, { cwd, env, detached: true });
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
    return { child, ended: once(child, 'exit').catch((error) => (log += error.message)) };
  });
  const kill = () => {
    for (const { child } of processes) child.kill();
  };
  process.on('exit', kill).on('SIGINT', kill).on('SIGTERM', kill);
  async function stop() {
    process.off('exit', kill).off('SIGINT', kill).off('SIGTERM', kill);
    kill();
    await Promise.all(processes.map(({ ended }) => ended));
  }

  const deadline = performance.now() + START_TIMEOUT;
  const probe = () => fetch(`${origin}/signed-out`, { redirect: 'manual' }).catch(() => undefined);
  while (!(await probe())?.ok) {
    if (processes.some(({ child }) => child.exitCode !== null) || performance.now() > deadline) {
      await stop();
      throw new Error(`The ${client_id} example did not start:\n${log}`);
    }
    await pause(100);
  }
  return { origin, port: Number(port), log: () => log, stop };
}
