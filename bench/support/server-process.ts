import { execFile, execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort, startService, temporaryFolder } from '../../test/support/services.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const MAIN = join(ROOT, 'dist/src/main.js');

let built = false;

/** Processes run the compiled program, as a deployment does. */
function build() {
  if (!built) execFileSync('npm', ['run', '--silent', 'build'], { cwd: ROOT, stdio: 'inherit' });
  built = true;
}

/** JSON is YAML too. No other variable is passed on, so nothing outranks the file. */
function environmentFor(settings: object) {
  const file = join(temporaryFolder(), 'gatehouse.yaml');
  writeFileSync(file, JSON.stringify(settings));
  return { PATH: process.env.PATH, NODE_ENV: 'production', GATEHOUSE_CONFIG: file };
}

/** `gatehouse serve`, as a process of its own. */
export async function startNode(settings: { port?: number }, nodeOptions: string[] = []) {
  build();
  const port = settings.port ?? (await freePort());
  return startService({
    program: process.execPath,
    port,
    env: environmentFor({ ...settings, port }),
    args: () => [...nodeOptions, MAIN, 'serve'],
    url: () => `http://127.0.0.1:${port}`,
    listening: 'Gatehouse is ready',
  });
}

/** Any other command. */
export function runCommand(settings: object, ...args: string[]) {
  build();
  const env = environmentFor(settings);
  return new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, [MAIN, ...args], { env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}
