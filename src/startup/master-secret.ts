import { existsSync, linkSync, readFileSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../config/schema.ts';
import { randomId, randomToken } from '../crypto/random.ts';
import { OperatorError } from '../domain/faults.ts';

/** From the settings, or else from the data folder, where the first run of a new database puts it. */
export function masterSecret({ secret, data_dir }: Settings, databaseIsNew: boolean): string {
  if (secret) return secret;
  const file = join(data_dir, 'master-secret');
  if (!existsSync(file)) {
    if (!databaseIsNew) {
      throw new OperatorError(
        `The database needs its master secret, but ${file} is missing and GATEHOUSE_SECRET is not set.`,
      );
    }
    createOnce(file, `${randomToken()}\n`);
  }
  return readFileSync(file, 'utf8').trim();
}

/** Linking fails if the name exists, so of two first runs one wins, and neither reads half a file. */
function createOnce(file: string, content: string): void {
  const draft = `${file}.${randomId()}`;
  writeFileSync(draft, content, { mode: 0o600, flush: true });
  try {
    linkSync(draft, file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    unlinkSync(draft);
  }
}
