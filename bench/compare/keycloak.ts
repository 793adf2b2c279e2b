import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import {
  freePort,
  type Service,
  startService,
  temporaryFolder,
} from '../../test/support/services.ts';
import { startPostgres } from './postgres.ts';
import { withDescendants } from './processes.ts';
import { REALM, realmFiles } from './realm.ts';
import { type Contender, ORIGIN } from './setting.ts';

export const KEYCLOAK_VERSION = '26.7.3';

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'gatehouse-bench');
const HOME = join(CACHE, `keycloak-${KEYCLOAK_VERSION}`);
const KC = join(HOME, 'bin/kc.sh');

const run = (program: string, args: string[], env = process.env) =>
  execFileSync(program, args, { cwd: CACHE, env, stdio: ['ignore', 2, 2] });

function install() {
  const built = join(HOME, 'built-for-postgres');
  if (existsSync(built)) return;
  mkdirSync(CACHE, { recursive: true });
  const artifact = `org.keycloak:keycloak-quarkus-dist:${KEYCLOAK_VERSION}:tar.gz`;
  run('mvn', ['--quiet', 'dependency:copy', `-Dartifact=${artifact}`, '-DoutputDirectory=.']);
  run('tar', ['-xzf', `keycloak-quarkus-dist-${KEYCLOAK_VERSION}.tar.gz`]);
  run(KC, ['build', '--db=postgres']);
  writeFileSync(built, '');
}

/** An import takes minutes, so the database that it leaves is kept for the next run. */
async function loadRealm(postgres: Awaited<ReturnType<typeof startPostgres>>, env, users: number) {
  const files = await realmFiles(users);
  const digest = createHash('sha256').update(JSON.stringify(files)).digest('hex');
  const dump = join(HOME, `realm-${digest.slice(0, 16)}.dump`);
  if (!existsSync(dump)) {
    const folder = temporaryFolder();
    for (const [name, content] of Object.entries(files))
      writeFileSync(join(folder, name), JSON.stringify(content));
    run(KC, ['import', '--optimized', '--dir', folder], env);
    postgres.dump(`${dump}.partial`);
    renameSync(`${dump}.partial`, dump);
  }
  postgres.restore(dump);
}

/** In production mode, with its default heap. */
export async function keycloak(users: number): Promise<Contender> {
  install();
  const postgres = await startPostgres();
  const port = await freePort();
  const { PATH, JAVA_HOME } = process.env;
  const env = { PATH, JAVA_HOME, KC_DB_URL: `jdbc:${postgres.url}`, KC_DB_USERNAME: 'postgres' };
  await loadRealm(postgres, env, users);

  let server: Service | undefined;
  async function stop() {
    await server?.stop('SIGTERM');
    server = undefined;
  }
  // The JVM is a child of kc.sh, and would outlive the SIGKILL that ends an interrupted run.
  for (const ending of ['exit', 'SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.prependOnceListener(ending, () => {
      for (const { pid } of server ? withDescendants([server.pid()]) : []) process.kill(pid, 9);
    });
  }

  return {
    issuer: `${ORIGIN}/realms/${REALM}`,
    port,
    users,
    async start() {
      server = await startService({
        program: KC,
        port,
        env,
        args: () => [
          ...['start', '--optimized', '--cache=local', `--hostname=${ORIGIN}`],
          ...['--http-enabled=true', '--http-host=127.0.0.1', `--http-port=${port}`],
          '--proxy-headers=xforwarded',
        ],
        url: () => `http://127.0.0.1:${port}`,
        // The caller waits, for longer than a test would.
        listening: '',
      });
    },
    stop,
    serverPid: () => server.pid(),
    databasePids: [postgres.pid()],
    async close() {
      await stop();
      await postgres.stop('SIGINT');
    },
  };
}
