import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findProgram, startService, temporaryFolder } from '../../test/support/services.ts';

const DEBIANS = '/usr/lib/postgresql';

function programs() {
  const onPath = findProgram('initdb');
  if (onPath) return dirname(realpathSync(onPath));
  if (existsSync(DEBIANS)) return join(DEBIANS, readdirSync(DEBIANS).sort().at(-1), 'bin');
  throw new Error('initdb is not on PATH: install PostgreSQL');
}

const isRoot = () => process.getuid() === 0;

/** PostgreSQL refuses to run as root. */
const unprivileged = (name: string) => [
  ...(isRoot() ? ['setpriv', '--reuid=postgres', '--regid=postgres', '--init-groups'] : []),
  join(programs(), name),
];

/** With its default settings. The database and its owner are both called `postgres`. */
export async function startPostgres() {
  const data = temporaryFolder();
  if (isRoot()) execFileSync('chown', ['postgres', data]);
  const [initdb, ...options] = unprivileged('initdb');
  const owner = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--no-sync'];
  execFileSync(initdb, [...options, ...owner, data], { cwd: data });

  const [program, ...first] = unprivileged('postgres');
  const service = await startService({
    program,
    args: (port) => [...first, '-D', data, '-h', '127.0.0.1', '-p', String(port), '-k', ''],
    url: (port) => `postgresql://127.0.0.1:${port}/postgres`,
    listening: 'ready to accept connections',
  });
  const run = (tool: string, ...args: string[]) =>
    execFileSync(join(programs(), tool), ['-U', 'postgres', '-d', service.url, ...args]);
  return {
    ...service,
    dump: (file: string) => run('pg_dump', '--format=custom', `--file=${file}`),
    restore(file: string) {
      run('pg_restore', '--exit-on-error', '--clean', '--if-exists', file);
      run('psql', '--command=VACUUM ANALYZE');
    },
  };
}
