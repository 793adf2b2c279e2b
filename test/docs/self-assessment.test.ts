import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';

const DOCS = join(import.meta.dirname, '../../docs');
const read = (path) => readFileSync(join(DOCS, path), 'utf8');

/** How many requirements each section of ASVS 5.0 has. */
const ASVS = {
  6: [3, 12, 8, 6, 8, 4, 2, 4],
  7: [3, 4, 2, 5, 3, 2],
  9: [3, 4],
  10: [2, 3, 5, 16, 5, 2, 3],
};

const NIST = `2.1.1 2.1.2 2.1.3 2.2.1 2.2.2 2.2.3 2.3 2.4 3.1.1.2 3.1.2.2 3.1.3.1 3.1.3.2 3.1.3.3
  3.1.3.4 3.1.4.1 3.1.4.2 3.1.5.2 3.1.6.2 3.1.7.2 3.1.7.3 3.1.7.4 3.2.1 3.2.2 3.2.3 3.2.4 3.2.5 3.2.6
  3.2.7 3.2.8 3.2.9 3.2.10 3.2.11 3.2.12 3.2.13 4.1 4.1.2.1 4.1.2.2 4.2.1.1 4.2.1.2 4.2.1.3 4.2.1.4
  4.2.2 4.2.3 4.3 4.4 4.5 4.6 5.1 5.1.1 5.1.2 5.2 5.3 B.3`.split(/\s+/);

const VERDICTS = ['Met', 'By setting', 'Not applicable', 'Departure'];
const NAMED_TEST = /\[([^\]]+)\]\[([^\]]+)\]/g;

const cellsIn = (text, first) =>
  text
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    )
    .filter(([cell]) => first.test(cell));

const rowsIn = (text) =>
  cellsIn(text, /^[\dB]+\./).map((cells) => ({
    id: cells[0],
    level: cells[1],
    verdict: cells.at(-2),
    evidence: cells.at(-1),
  }));

/** A title may come from a template. What fills each blank must then be in the file too. */
function declares(source, title) {
  return [...source.matchAll(/\bit\(\s*(['"`])((?:\\.|(?!\1).)*)\1/g)].some(
    ([, quote, written]) => {
      if (quote !== '`') return written.replaceAll('\\', '') === title;
      const fixed = written.split(/\$\{[^}]*\}/).map((part) => part.replace(/\W/g, '\\$&'));
      const blanks = new RegExp(`^${fixed.join('(.+)')}$`).exec(title)?.slice(1);
      const isValue = (blank) =>
        new RegExp(`['"[ ]${blank.replace(/\W/g, '\\$&')}['":,\\]]`).test(source);
      return blanks?.every(isValue);
    },
  );
}

const anchorsOf = (page) =>
  [...page.matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe('docs/self-assessment.md', () => {
  const page = read('self-assessment.md');
  const [asvs, nist] = page.split('\n## NIST').map(rowsIn);

  it('has each of the 109 requirements of ASVS once, and each section of NIST', () => {
    const ids = Object.entries(ASVS).flatMap(([chapter, sections]) =>
      sections.flatMap((count, section) =>
        Array.from({ length: count }, (_, n) => `${chapter}.${section + 1}.${n + 1}`),
      ),
    );
    expect(ids).to.have.length(109);
    expect(asvs.map(({ id }) => id)).to.eql(ids);
    expect([...new Set(nist.flatMap(({ id }) => id.split(', ')))]).to.have.members(NIST);
  });

  it('names a test for whatever is met, and gives a reason for all else', () => {
    for (const { id, verdict, evidence } of [...asvs, ...nist]) {
      expect(verdict, id).to.be.oneOf(VERDICTS);
      if (['Met', 'By setting'].includes(verdict)) expect(evidence, id).to.match(/\]\[/);
      if (verdict !== 'Met') expect(evidence.replace(NAMED_TEST, ''), id).to.match(/\w/);
    }
  });

  it('names only tests that exist', () => {
    const files = new Map([...page.matchAll(/^\[(.+)\]: (.+)$/gm)].map(([, ...pair]) => pair));
    const gone = [...page.matchAll(NAMED_TEST)].filter(([, title, label]) => {
      const file = files.get(label);
      return !(file && existsSync(join(DOCS, file)) && declares(read(file), title));
    });
    expect(gone.map(([link]) => link)).to.eql([]);
  });

  it('misses a test that was skipped or renamed, and a case that left its table', () => {
    const source = read('../test/flows/logout/lost-access.test.ts');
    for (const [title, from, to] of [
      ['go on serving everybody else', "it('go on", "it.skip('go on"],
      ['go on serving everybody else', 'everybody else', 'others'],
      ['all refuse after withdrawn consent', "'withdrawn consent'", "'a withdrawal'"],
    ]) {
      expect([source, source.replace(from, to)].map((one) => declares(one, title))).to.eql([
        true,
        false,
      ]);
    }
  });

  it('adds its verdicts up rightly', () => {
    const groups = [
      ...['1', '2', '3'].map((one) => asvs.filter(({ level }) => level === one)),
      nist,
    ];
    const counted = groups.map((rows) =>
      VERDICTS.map((wanted) => String(rows.filter(({ verdict }) => verdict === wanted).length)),
    );
    expect(cellsIn(page, /^(ASVS|NIST)/).map((cells) => cells.slice(1))).to.eql(counted);
  });

  it('links only to pages and headings that exist', () => {
    const links = [...(page + read('security.md')).matchAll(/\]\(([\w./-]+\.md)(?:#([\w-]+))?\)/g)];
    expect(links).not.to.be.empty;
    const broken = links.filter(
      ([, path, anchor]) =>
        !existsSync(join(DOCS, path)) || (anchor && !anchorsOf(read(path)).includes(anchor)),
    );
    expect(broken.map(([link]) => link)).to.eql([]);
  });
});
