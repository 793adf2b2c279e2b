import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';

const ROOT = join(import.meta.dirname, '../../..');

const filesMatching = (pattern, ...folders) =>
  folders
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)),
    )
    .filter((path) => /\.(ts|js|ejs)$/.test(path))
    .filter((path) => pattern.test(readFileSync(join(ROOT, path), 'utf8')));

describe('The source', () => {
  it("draws every secret from the system's generator, and only a pause from Math.random", () => {
    expect(filesMatching(/Math\.random/, 'src', 'interactions', 'views')).to.eql([
      'src/storage/mongodb/transaction.ts',
    ]);
    expect(filesMatching(/import .*random(Bytes|Int).* 'node:crypto'/, 'src')).to.include.members(
      ['crypto/random', 'factors/mailed-code', 'factors/recovery-code', 'factors/sms'].map(
        (name) => `src/${name}.ts`,
      ),
    );
  });

  it('has no script or page that interferes with pasting', () => {
    expect(filesMatching(/addEventListener/, 'views')).to.include('views/assets/page.js');
    expect(filesMatching(/onpaste|'(paste|beforeinput)'/, 'views')).to.eql([]);
  });
});
