import { existsSync, linkSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../config/schema.ts';
import { rewrapKeyring } from '../ceremonies/administration/master-secret.ts';
import type { Services } from '../ceremonies/services.ts';
import { opensKeys, type WrappedKey } from '../crypto/keyring.ts';
import { randomId, randomToken } from '../crypto/random.ts';
import type { Operator } from '../domain/caller.ts';
import { OperatorError } from '../domain/faults.ts';

export const secretFile = ({ data_dir }: Settings) => join(data_dir, 'master-secret');

export const secretSource = (settings: Settings) =>
  settings.secret ? 'GATEHOUSE_SECRET' : secretFile(settings);

const read = (file: string) => readFileSync(file, 'utf8').trim();
const write = (file: string, secret: string) =>
  writeFileSync(file, `${secret}\n`, { mode: 0o600, flush: true });

/** From the settings, or else from the data folder, where the first run of a new database puts it. */
export function masterSecret(settings: Settings, keys: readonly WrappedKey[]): string {
  const secret = settings.secret ?? secretInFile(secretFile(settings), keys);
  if (opensKeys(secret, keys)) return secret;
  throw new OperatorError(
    `The master secret is not the one that this database was made with. Check ${secretSource(settings)}.`,
  );
}

/** For a restore, where there is no database to try it on. */
export function existingSecret(settings: Settings): string {
  const file = secretFile(settings);
  if (settings.secret || existsSync(file)) return settings.secret ?? read(file);
  throw new OperatorError(
    `A backup opens only with the master secret that it was made with. Set GATEHOUSE_SECRET, or copy the secret's file to ${file}.`,
  );
}

function secretInFile(file: string, keys: readonly WrappedKey[]): string {
  if (!existsSync(file)) {
    if (keys.length > 0) {
      throw new OperatorError(
        `The database needs its master secret, but ${file} is missing and GATEHOUSE_SECRET is not set.`,
      );
    }
    createOnce(file, randomToken());
  }
  // A rotation that was cut short after its commit has left the secret that works beside the old one.
  const next = `${file}.new`;
  if (!opensKeys(read(file), keys) && existsSync(next) && opensKeys(read(next), keys))
    renameSync(next, file);
  return read(file);
}

/** Linking fails if the name exists, so of two first runs one wins, and neither reads half a file. */
function createOnce(file: string, secret: string): void {
  const draft = `${file}.${randomId()}`;
  write(draft, secret);
  try {
    linkSync(draft, file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    rmSync(draft);
  }
}

/** A secret from the settings is replaced by `given`. One in the data folder, by that or a random one. */
export async function rotateMasterSecret(
  services: Services,
  operator: Operator,
  given?: string,
): Promise<void> {
  const { settings, store } = services;
  if (settings.secret && !given)
    throw new OperatorError(
      'Put the new secret in GATEHOUSE_NEW_SECRET, or in GATEHOUSE_NEW_SECRET_FILE.',
    );
  const to = given ?? randomToken();
  if (to.length < 32 || to.length > 1024 || to !== to.trim()) {
    throw new OperatorError(
      'The new secret must be 32 to 1024 characters, with no space around it.',
    );
  }
  const from = masterSecret(settings, (await store.get('keyring', 'keyring'))?.keys ?? []);

  const next = `${secretFile(settings)}.new`;
  if (!settings.secret) write(next, to);
  const outcome = await rewrapKeyring(services, operator, { from, to });
  if (!outcome.ok) throw new OperatorError(`The master secret was not changed: ${outcome.reason}`);
  if (!settings.secret && existsSync(next)) renameSync(next, secretFile(settings));
}
