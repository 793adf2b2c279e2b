import { readFile } from 'node:fs/promises';
import { expect } from 'chai';
import { z } from 'zod';
import { duration, integer, section } from '../../config/fields.ts';
import { GENERATED_FILES } from '../../scripts/generated-files.ts';
import { settingsReference } from '../../scripts/settings-reference.ts';

describe('generated files', () => {
  for (const { path, render } of GENERATED_FILES) {
    it(`${path} is up to date`, async () => {
      const stored = await readFile(new URL(`../../${path}`, import.meta.url), 'utf8');
      expect(stored, 'run `npm run generate`').to.equal(await render());
    });
  }
});

describe('the settings reference', () => {
  const unaligned = (schema) =>
    settingsReference(schema).replace(/ +/g, ' ').replace(/-{3,}/g, '---');

  it('gives the variable, default, range and meaning of a setting', () => {
    const schema = z.strictObject({ nap: duration('5m', 'A | B.', '1m', '1h') });
    expect(unaligned(schema)).to.include(
      '| `nap` | `GATEHOUSE_NAP` | `5m` | 1m to 1h | A \\| B. |',
    );
  });

  it('folds sections that have the same fields, and keeps what differs', () => {
    const size = (width) =>
      section({ width: integer(width, 'Across.', 1, 9), depth: integer(4, 'Down.', 1, 9) });
    const page = unaligned(z.strictObject({ sizes: section({ s: size(1), l: size(8) }) }));
    expect(page.match(/Across/g)).to.have.length(1);
    expect(page).to.include('| `depth` | `4` | 1 to 9 | Down. |');
    expect(page).to.include('| Name | `width` |\n| --- | --- |\n| `s` | `1` |\n| `l` | `8` |');
  });
});
