import { randomBytes } from 'node:crypto';
import { createWriteStream, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { expect } from 'chai';
import { settingsFrom } from '../../config/load.ts';
import { OperatorError, Unavailable } from '../../src/domain/faults.ts';
import { backUp, restore } from '../../src/startup/backup.ts';
import { loadKeyring } from '../../src/startup/keyring.ts';
import { systemClock as clock } from '../../src/startup/services.ts';
import { openStorage } from '../../src/startup/storage.ts';
import { sealArchive } from '../../src/storage/backup/archive.ts';
import { restoreBackup } from '../../src/storage/backup/restore.ts';
import { FORMAT_VERSION, migrate } from '../../src/storage/migrations.ts';
import { insert } from '../../src/storage/writes.ts';
import { account, rejection } from '../storage/fixtures.ts';
import { stallNext } from '../support/interference.ts';
import { onEachBackend } from '../support/server.ts';
import { temporaryFolder } from '../support/services.ts';

const secret = 'a master secret that only the tests use';
const newSettings = (more = {}) =>
  settingsFrom({ data_dir: temporaryFolder(), secret, ...more }, '/').settings;
const newFile = () => join(temporaryFolder(), 'backup');

describe('Backing up and restoring', () => {
  const source = newSettings();
  const [file, otherFile] = [newFile(), newFile()];
  let lines;
  before(async () => {
    const storage = await openStorage(source, clock);
    await migrate(storage.durable);
    await loadKeyring(storage.durable, source);
    const name = randomBytes(150_000).toString('base64');
    await storage.durable.commit([insert('account', { ...account('ada', []), name })]);
    await storage.close();
    for (const path of [file, otherFile]) await backUp(source, clock, path);
    lines = readFileSync(file, 'utf8').split(/(?<=\n)/);
  });

  async function expectRefusal(path, cause, more = {}) {
    const target = newSettings(more);
    await rejection(restore(target, clock, path), OperatorError, cause);
    expect(readdirSync(target.data_dir)).to.eql([]);
  }

  function saved(content) {
    const path = newFile();
    writeFileSync(path, Array.isArray(content) ? content.join('') : content);
    return path;
  }

  const flipped = (line) => `${line.slice(0, 50)}${line[50] === 'A' ? 'B' : 'A'}${line.slice(51)}`;
  const otherLines = () => readFileSync(otherFile, 'utf8').split(/(?<=\n)/);
  for (const [what, content, cause] of [
    ['an empty file', () => '', /is empty/],
    ['another kind of file', () => 'email,name\n', /not a Gatehouse backup/],
    ['an archive cut in its header', () => lines[0].slice(0, 40), /cut short/],
    ['an archive cut in a line', () => lines.join('').slice(0, 50_000), /cut short/],
    ['an archive without its last line', () => lines.slice(0, -1), /cut short/],
    ['one changed character', () => lines.with(3, flipped(lines[3])), /damaged at line 4/],
    ['a missing line', () => lines.toSpliced(2, 1), /damaged at line 3/],
    ['a line from another backup', () => lines.with(2, otherLines()[2]), /damaged at line 3/],
    ['two archives in one file', () => [...lines, ...otherLines()], /damaged/],
    ['an edited header', () => lines.join('').replace('_at":"2', '_at":"1'), /damaged at line 2/],
    ['a newer archive', () => '{"gatehouse_backup":2}\n', /version 2, .* newer Gatehouse/],
  ]) {
    it(`refuses ${what}, and makes no database`, () => expectRefusal(saved(content()), cause));
  }

  it('refuses a wrong or missing secret, a missing file and a folder', async () => {
    await expectRefusal(file, /not the one .* GATEHOUSE_SECRET/, { secret: `not ${secret}` });
    await expectRefusal(file, /Set GATEHOUSE_SECRET, or copy/, { secret: undefined });
    await expectRefusal(newFile(), /cannot be read: ENOENT/);
    await expectRefusal(temporaryFolder(), /is not a file/);
  });

  it('refuses records of a newer format, or of a kind that it does not know', async () => {
    for (const [version, cause] of [
      [FORMAT_VERSION + 1, /The backup is in format \d+, .* newer Gatehouse/],
      [FORMAT_VERSION, /of the kind hologram/],
    ]) {
      const path = newFile();
      const seal = sealArchive(secret, {
        created_at: new Date().toISOString(),
        format: { version },
      });
      await pipeline(['{"kind":"hologram"}\n'], createGzip(), seal, createWriteStream(path));
      await expectRefusal(path, cause);
    }
  });

  it("reads an archive that went through PowerShell's redirection", async () => {
    const text = `\ufeff${lines.join('').replaceAll('\n', '\r\n')}\r\n`;
    const { records } = await restore(newSettings(), clock, saved(Buffer.from(text, 'utf16le')));
    expect(records).to.equal(2);
  });

  it('writes no backup over a file, of no database, or under a wrong secret', async () => {
    const path = newFile();
    for (const [settings, to, cause] of [
      [source, file, /never overwrites/],
      [source, join(path, 'nowhere'), /cannot be written: ENOENT/],
      [newSettings(), path, /There is no database/],
      [{ ...source, secret: `not ${secret}` }, path, /master secret is not the one/],
    ]) {
      await rejection(backUp(settings, clock, to), OperatorError, cause);
    }
    expect(readdirSync(join(path, '..'))).to.eql([]);
  });
});

onEachBackend('A restore', (backend) => {
  let storage;
  beforeEach(async () => {
    storage = await openStorage(newSettings(await backend()), clock);
  });
  afterEach(() => storage.close());

  /** They all claim one address, so a leftover of one stands in the way of the next. */
  const backupOf = (id) => {
    const backup = {
      header: { format: { version: FORMAT_VERSION } },
      finish: async () => 1,
      async read(take) {
        await take([{ kind: 'account', record: account(id, ['ada@example.com']) }]);
        return backup.finish();
      },
    };
    return backup;
  };
  const holder = async () =>
    (await storage.durable.find('account', 'address', 'ada@example.com'))?.id;

  it('never overwrites a database that holds anything', async () => {
    await storage.durable.commit([insert('account', account('there', ['ada@example.com']))]);
    await rejection(restoreBackup(storage, backupOf('new')), OperatorError, /not empty/);
    expect(await holder()).to.equal('there');
  });

  it('leaves the database empty when it fails half way', async () => {
    const failing = backupOf('half');
    failing.finish = () => Promise.reject(new Unavailable('The disk is full'));
    await rejection(restoreBackup(storage, failing), Unavailable, /disk is full/);
    expect([await holder(), await storage.durable.get('format', 'format')]).to.eql([
      undefined,
      undefined,
    ]);
  });

  it('keeps servers off what a killed restore left, and lets the next one start afresh', async () => {
    const killed = backupOf('half');
    const { reached, release } = stallNext(killed, 'finish');
    const first = restoreBackup(storage, killed);
    await reached;
    await rejection(migrate(storage.durable), OperatorError, /restore .* has not finished/);

    await restoreBackup(storage, backupOf('whole'));
    release();
    await rejection(first, OperatorError, /Another process/);
    await migrate(storage.durable);
    expect(await holder()).to.equal('whole');
    await rejection(restoreBackup(storage, backupOf('again')), OperatorError, /not empty/);
  });
});
