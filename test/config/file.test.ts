import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { problemsOf, settingsFolder } from './folder.ts';

describe('the settings file', () => {
  const folder = settingsFolder();

  it('is optional', () => {
    const { settings, file, warnings } = folder.load();
    expect(settings).to.include({ issuer: 'http://localhost:3000', trial: true });
    expect({ file, warnings }).to.eql({ file: undefined, warnings: [] });
  });

  it('is the one that GATEHOUSE_CONFIG names, even when ./gatehouse.yaml exists', () => {
    const named = folder.write('etc/other.yaml', 'port: 2');
    expect(folder.load('port: 1').settings.port).to.equal(1);
    const { settings, file } = folder.load(undefined, { GATEHOUSE_CONFIG: 'etc/other.yaml' });
    expect([settings.port, file]).to.eql([2, named]);
  });

  it('must exist when it is named', () => {
    expect(folder.refusal(undefined, { GATEHOUSE_CONFIG: 'no.yaml' })).to.equal(
      'no.yaml (GATEHOUSE_CONFIG) does not exist',
    );
  });

  it('is not skipped when it is a dangling link', () => {
    symlinkSync('gone', join(folder.path, 'gatehouse.yaml'));
    expect(folder.refusal()).to.equal('gatehouse.yaml does not exist');
  });

  it('is refused when it is a folder, as Docker makes for a missing mount', () => {
    mkdirSync(join(folder.path, 'gatehouse.yaml'));
    expect(folder.refusal()).to.equal('gatehouse.yaml is a folder, not a file');
  });

  it('is pointed out when it ends in .yml', () => {
    folder.write('gatehouse.yml', 'port: 1');
    expect(folder.load().warnings).to.eql([
      'gatehouse.yml is not read. Rename it to gatehouse.yaml.',
    ]);
  });

  it('may be 1 MiB and no more', () => {
    const full = 'port: 1\n#'.padEnd(1024 * 1024, 'x');
    expect(folder.load(full).settings.port).to.equal(1);
    expect(folder.refusal(`${full}x`)).to.equal('gatehouse.yaml is larger than 1 MiB');
  });

  const text = 'port: 4000\nbranding:\n  name: Café\n';
  for (const [form, bytes] of Object.entries({
    'a byte-order mark': `\ufeff${text}`,
    'CRLF line ends': text.replaceAll('\n', '\r\n'),
    'CR line ends': text.replaceAll('\n', '\r'),
    'UTF-16LE': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16BE': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-16 without a mark': Buffer.from(text, 'utf16le'),
  })) {
    it(`reads the same with ${form}`, () => {
      expect(folder.load(bytes).settings).to.eql(folder.load(text).settings);
    });
  }

  it('gives the defaults when it is empty, all comments, or has empty sections', () => {
    const defaults = folder.load().settings;
    for (const yaml of ['', '# port: 1\n', '---\n', 'clients:\nmail:\npasswords:\n  argon2:\n']) {
      expect(folder.load(yaml).settings).to.deep.include(defaults);
    }
  });

  it('shares values through anchors and merge keys', () => {
    const yaml = 'tiers:\n  standard: &t {minimum_acr: aal2}\n  privileged: {<<: *t}';
    expect(folder.load(yaml).settings.tiers.privileged.minimum_acr).to.equal('aal2');
  });

  const bomb = (copy) =>
    Array.from({ length: 12 }, (_, n) => `a${n}: &a${n} ${n ? copy(`*a${n - 1}`) : '{x: 1}'}`).join(
      '\n',
    );
  for (const [what, yaml, message] of [
    ['a legacy code page', Buffer.from(text, 'latin1'), 'not UTF-8 or UTF-16 text (line 3)'],
    ['a tab for indentation', 'mail:\n\tfrom: a@b.c', 'line 2: is indented with a tab'],
    ['a repeated name', 'port: 1\nhost: a\n"port": 2', 'line 3: sets port a second time'],
    ['a second document', 'port: 1\n---\nport: 2', 'line 2: starts a second YAML document'],
    ['a list at the top', '- port: 1', 'must hold name: value pairs'],
    ['a setting with no value', 'signup:', 'signup (gatehouse.yaml, line 1): has no value'],
    ['an empty list item', 'clients:\n  -\n', 'clients[0] (gatehouse.yaml, line 2): has no value'],
    ['an alias bomb', bomb((a) => `[${Array(9).fill(a)}]`), 'repeats too much through aliases'],
    ['a merge bomb', bomb((a) => `{<<: [${Array(9).fill(a)}]}`), 'repeats too much'],
    ['an alias inside itself', 'clients: &c [*c]', 'clients[0] (gatehouse.yaml, line 1): must be'],
    ['a merge of itself', 'mail: &m {<<: *m}', 'repeats too much through aliases'],
    ['a merge of a number', 'mail: {<<: 1}', 'merges (<<) something'],
    ['endless nesting', `port: ${'['.repeat(50_000)}`, 'gatehouse.yaml'],
    ['a __proto__ key', '__proto__: {port: 1}', '__proto__ (gatehouse.yaml, line 1): is not a'],
  ]) {
    it(`is refused with ${what}`, () => {
      expect(folder.refusal(yaml)).to.include(message);
    });
  }

  it('has all its problems listed at once, with lines and the nearest names', () => {
    const yaml = `prot: 1
signup: opne
min_length: 20
groups:
  - name: staff
  - privileged: yes
`;
    expect(problemsOf(folder.refusal(yaml, { GATEHOUSE_PORT: '0' }))).to.have.members([
      'prot (gatehouse.yaml, line 1): is not a setting; the nearest valid name is port',
      'signup (gatehouse.yaml, line 2): must be one of open, invite, closed; the nearest is open',
      'min_length (gatehouse.yaml, line 3): is not a setting here; min_length belongs under passwords',
      'groups[1].name (gatehouse.yaml, line 6): is required',
      'groups[1].privileged (gatehouse.yaml, line 6): must be true or false',
      'port (GATEHOUSE_PORT): must be at least 1',
    ]);
  });

  it('has a flood of problems cut short', () => {
    const yaml = Array.from({ length: 60 }, (_, n) => `x${n}: 1`).join('\n');
    expect(problemsOf(folder.refusal(yaml)).slice(50)).to.eql(['and 10 more']);
  });

  it('never has a secret quoted back', () => {
    for (const yaml of [
      ...['', '*', '!', '|', '>', '@', '"', '"\\', '[', '{', '%', 'a: '].map(
        (start) => `secret: ${start}hunter2`,
      ),
      'secert: hunter2',
      'signup: hunter2',
      'smtp_url: http://user:hunter2@mail',
      'issuer: https://user:hunter2@id.example.com',
      'clients: [{client_secret:hunter2}]',
      'clients: [{client_secret hunter2}]',
    ]) {
      expect(folder.refusal(yaml), yaml).to.include('line 1').and.not.include('hunter2');
    }
  });

  it('anchors its own paths, while variables and defaults start from the working folder', () => {
    folder.write(
      'etc/g.yaml',
      `passkeys: {trusted_roots: [a.pem, /b.pem], metadata_file: blob}
passwords: {breached: {file: list}}
assurance: {aliases: {file: aal2}}`,
    );
    const { settings } = folder.load(undefined, {
      GATEHOUSE_CONFIG: 'etc/g.yaml',
      GATEHOUSE_PASSKEYS__METADATA_FILE: 'mine',
    });
    expect(settings.passkeys.trusted_roots).to.eql([join(folder.path, 'etc/a.pem'), '/b.pem']);
    expect(settings.passwords.breached.file).to.equal(join(folder.path, 'etc/list'));
    expect(settings.passkeys.metadata_file).to.equal(join(folder.path, 'mine'));
    expect(settings.data_dir).to.equal(join(folder.path, 'data'));
    expect(settings.assurance.aliases).to.eql({ file: 'aal2' });
  });

  it('has an example that loads without a warning', () => {
    const example = new URL('../../config/gatehouse.example.yaml', import.meta.url);
    const { settings, warnings } = folder.load(undefined, {
      GATEHOUSE_CONFIG: fileURLToPath(example),
      SMTP_URL: 'smtps://mail.example.com',
      WIKI_SECRET: 'w'.repeat(32),
      JOB_SECRET: 'j'.repeat(32),
    });
    expect(settings.clients.map(({ client_id }) => client_id)).to.eql(['wiki', 'job']);
    expect(warnings).to.eql([]);
  });
});
