import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** A file belongs to the first area that matches. Otherwise its folder is its area. */
const AREAS = {
  root: /^src\/(app\.ts|main\.ts|startup\/)/,
  drivers: /^(src\/storage\/(sqlite|mongodb|redis)\/|(mongodb|ioredis|.*[:/]sqlite)$)/,
};

const BASE = ['crypto', 'domain'];
const SERVICES = ['factors', 'defence', 'audit', 'outbox', 'storage', ...BASE];
const CORE = ['oidc', 'ceremonies', ...SERVICES];

/** What each area may import besides itself, and where it may take types alone. */
const RULES = {
  root: {
    imports: ['cli', 'interactions', 'views', 'config', 'drivers', 'import', 'admin', ...CORE],
  },
  cli: { imports: ['root', 'views', 'config', 'import', 'admin', ...CORE] },
  interactions: {
    imports: ['views', 'admin', ...CORE.filter((area) => area !== 'storage')],
    types: ['config', 'storage'],
  },
  admin: { imports: ['config', ...CORE] },
  oidc: { imports: ['ceremonies', ...SERVICES], types: ['config'] },
  import: { imports: ['ceremonies', ...SERVICES], types: ['config'] },
  ceremonies: { imports: SERVICES, types: ['config'] },
  outbox: { imports: ['audit', 'storage', ...BASE] },
  audit: { imports: ['storage', ...BASE] },
  defence: { imports: ['storage', ...BASE] },
  factors: { imports: BASE },
  drivers: { imports: ['storage', ...BASE] },
  storage: { imports: BASE },
  crypto: { imports: ['domain'] },
  views: { imports: ['domain'] },
  config: { imports: ['domain'] },
  domain: { imports: [] },
};

const IMPORT =
  /^(?:import|export)\s+(type\s)?(?:[^;'"=]*?\sfrom\s*)?['"](.+?)['"]|\b(?:import|require)\(\s*['"](.+?)['"]/gm;
const CLOCK = /\bDate\.now\b|\bnew Date\b(?!\(\s*[^\s)])/;
const CHANCE = /\bMath\.random\b|\bcrypto\./;
const COMMENT_LINE = /^\s*(\/\/|\/?\*).*$/gm;

const listedArea = (path) => Object.keys(AREAS).find((area) => AREAS[area].test(path));
const areaOf = (path) => listedArea(path) ?? path.replace(/^src\//, '').split('/')[0];

function violationsIn(file, source) {
  const area = areaOf(file);
  if (!RULES[area]) return [`${file} is in no known area`];
  const { imports, types = [] } = RULES[area];
  const code = source.replace(COMMENT_LINE, '');

  const found = [...code.matchAll(IMPORT)].flatMap(([, typeOnly, declared, dynamic]) => {
    const name = declared ?? dynamic;
    const target = name.startsWith('.') ? areaOf(posix.join(file, '..', name)) : listedArea(name);
    const allowed = target
      ? [area, ...imports, ...(typeOnly ? types : [])].includes(target)
      : area !== 'domain';
    return allowed ? [] : [`${file} imports ${name}`];
  });
  // A database reclaims space by its own clock, so a driver must know the real time too.
  if (!['root', 'drivers'].includes(area) && CLOCK.test(code))
    found.push(`${file} reads the system clock`);
  if (area === 'domain' && CHANCE.test(code)) found.push(`${file} uses randomness`);
  return found;
}

describe('the architecture', () => {
  const files = ['src', 'interactions', 'config', 'views'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => `${folder}/${name.replaceAll(sep, '/')}`),
  );

  it('has source in every area of the table, and nowhere else', () => {
    expect([...new Set(files.map(areaOf))]).to.have.members(Object.keys(RULES));
  });

  it('has imports that run one way, and time that is injected', () => {
    const read = (file) => readFileSync(join(ROOT, file), 'utf8');
    expect(files.flatMap((file) => violationsIn(file, read(file)))).to.eql([]);
  });

  for (const [file, source, violation] of [
    ['src/factors/a.ts', "import {\n  a,\n} from '../oidc/a.ts';", 'imports ../oidc/a.ts'],
    [
      'src/factors/a.ts',
      "import type { A } from '../../config/a.ts';",
      'imports ../../config/a.ts',
    ],
    ['src/oidc/a.ts', "import { a } from '../../config/a.ts';", 'imports ../../config/a.ts'],
    ['src/oidc/a.ts', "export * from '../import/a.ts';", 'imports ../import/a.ts'],
    ['src/cli/a.ts', "await import('../storage/redis/a.ts');", 'imports ../storage/redis/a.ts'],
    ['src/audit/a.ts', "import 'node:sqlite';", 'imports node:sqlite'],
    [
      'interactions/a.ts',
      "import { a } from '../src/storage/a.ts';",
      'imports ../src/storage/a.ts',
    ],
    ['config/a.ts', "import { a } from '../src/crypto/a.ts';", 'imports ../src/crypto/a.ts'],
    ['views/a.ts', "import type { A } from '../config/a.ts';", 'imports ../config/a.ts'],
    ['src/domain/a.ts', "import { z } from 'zod';", 'imports zod'],
    ['src/domain/a.ts', 'const a = Math.random();', 'uses randomness'],
    ['src/domain/a.ts', 'const a = new Date();', 'reads the system clock'],
    ['src/ceremonies/a.ts', 'const a = Date.now();', 'reads the system clock'],
    ['src/other/a.ts', '', 'is in no known area'],
  ]) {
    it(`would notice that ${file} ${violation}`, () => {
      expect(violationsIn(file, source)).to.eql([`${file} ${violation}`]);
    });
  }

  it('allows types from below a route, a date from an instant, and words in comments', () => {
    const source = "import type { A } from '../src/storage/a.ts';\n// Date.now()\nnew Date(at);";
    expect(violationsIn('interactions/a.ts', source)).to.eql([]);
  });
});

describe('the lock file', () => {
  it('holds no download address, so it installs through any registry', () => {
    const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
    expect(packages).to.have.property('node_modules/oidc-provider');
    expect(Object.keys(packages).filter((name) => 'resolved' in packages[name])).to.eql([]);
  });
});
