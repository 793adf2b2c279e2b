import { createWriteStream, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import type { Settings } from '../../config/schema.ts';
import { randomId } from '../crypto/random.ts';
import { OperatorError } from '../domain/faults.ts';
import type { Clock } from '../domain/time.ts';
import { decoded, encodingOf } from '../import/encoding.ts';
import { linesOf } from '../import/lines.ts';
import { openBackup } from '../storage/backup/read.ts';
import { restoreBackup } from '../storage/backup/restore.ts';
import { writeBackup } from '../storage/backup/write.ts';
import { checkFormat } from '../storage/migrations.ts';
import type { Storage } from '../storage/port.ts';
import { existingSecret, masterSecret, secretSource } from './master-secret.ts';
import { demandDatabase, openStorage } from './storage.ts';

/** Nothing is migrated, so a new version can take the backup that comes before its upgrade. */
async function withStorage<T>(
  settings: Settings,
  clock: Clock,
  work: (storage: Storage) => Promise<T>,
) {
  const storage = await openStorage({ ...settings, redis_url: undefined }, clock);
  return work(storage).finally(() => storage.close());
}

const asFileError = (file: string, verb: string) => (error: NodeJS.ErrnoException) => {
  if (!error.syscall) throw error;
  throw new OperatorError(`${file} cannot be ${verb}: ${error.message.split(',')[0]}.`);
};

export async function backUpTo(settings: Settings, clock: Clock, destination: () => Writable) {
  demandDatabase(settings);
  return withStorage(settings, clock, async ({ durable, wholesale }) => {
    const format = await durable.get('format', 'format');
    if (format) checkFormat(format);
    const keyring = await durable.get('keyring', 'keyring');
    if (!keyring) throw new OperatorError('The database is empty, so there is nothing to back up.');
    const secret = masterSecret(settings, keyring.keys);
    return wholesale.withSnapshot((snapshot) =>
      writeBackup(snapshot, secret, clock.now(), destination()),
    );
  });
}

/** The file gets its name only when all of it is on the disk. */
export async function backUp(settings: Settings, clock: Clock, file: string): Promise<number> {
  if (existsSync(file)) throw new OperatorError(`${file} exists, and a backup never overwrites.`);
  const draft = `${file}.${randomId()}.part`;
  async function write() {
    const options = { flags: 'wx', mode: 0o600, flush: true };
    const count = await backUpTo(settings, clock, () => createWriteStream(draft, options));
    renameSync(draft, file);
    if (process.platform !== 'win32') {
      const folder = await open(dirname(file));
      await folder.sync().finally(() => folder.close());
    }
    return count;
  }
  return write()
    .catch(asFileError(file, 'written'))
    .finally(() => existsSync(draft) && rmSync(draft));
}

async function openFile(settings: Settings, file: string) {
  if (!statSync(file).isFile()) throw new OperatorError(`${file} is not a file.`);
  const { name } = await encodingOf(file, 'utf-8');
  const secret = { value: existingSecret(settings), source: secretSource(settings) };
  return openBackup(linesOf(decoded(file, name)), secret);
}

/** Reads the whole archive, and touches no database. */
export async function checkBackup(settings: Settings, file: string) {
  const check = async () => {
    const { header, read } = await openFile(settings, file);
    return { createdAt: header.created_at, records: await read(async () => {}) };
  };
  return check().catch(asFileError(file, 'read'));
}

export async function restore(settings: Settings, clock: Clock, file: string) {
  const checked = await checkBackup(settings, file);
  await withStorage(settings, clock, async (storage) =>
    restoreBackup(storage, await openFile(settings, file)),
  );
  return checked;
}
