import { existsSync } from 'node:fs';
import { loadSettings } from '../../config/load.ts';
import { loadCatalogue } from '../../views/catalogue.ts';
import { wordingOf } from '../admin/wording.ts';
import type { Services } from '../ceremonies/services.ts';
import type { Operator } from '../domain/caller.ts';
import { OperatorError } from '../domain/faults.ts';
import type { Log } from '../domain/log.ts';
import type { Outcome } from '../domain/outcome.ts';
import { openServices, systemClock } from '../startup/services.ts';
import { databaseFile, demandDatabase } from '../startup/storage.ts';
import { printable } from './output.ts';

export const OPERATOR: Operator = { kind: 'operator', id: 'cli' };

export const readSettings = () => loadSettings({ env: process.env, cwd: process.cwd() });

const toStandardError = (_: object, message: string) => console.error(message);
const log: Log = { debug() {}, info() {}, warn: toStandardError, error: toStandardError };

/** Opens the server's database for the length of one command. The server may be running. */
export async function withServices(work: (services: Services) => Promise<void>): Promise<void> {
  const { settings } = readSettings();
  // Run from the wrong folder, a command would otherwise seem to work, on a database of its own.
  if (!settings.mongodb_url && !existsSync(databaseFile(settings))) {
    console.error(`Making a new database in ${settings.data_dir}`);
  }
  const services = await openServices({ settings, clock: systemClock, log, wakeOutbox() {} });
  try {
    await work(services);
  } finally {
    await services.close();
  }
}

export function withExistingServices(work: (services: Services) => Promise<void>): Promise<void> {
  demandDatabase(readSettings().settings);
  return withServices(work);
}

export function fail(message: string): never {
  throw new OperatorError(message);
}

/** The value of an outcome, or else the end of the command, with the refusal in plain words. */
export async function must<T>(pending: Promise<Outcome<T>>): Promise<T> {
  const outcome = await pending;
  if (outcome.ok) return outcome.value;
  const { t } = loadCatalogue('en', { brand: 'Gatehouse' });
  const wording = wordingOf(outcome, () => t(`refusal.${outcome.code}`, outcome.details));
  return fail(printable(`${wording} (${outcome.reason})`));
}
