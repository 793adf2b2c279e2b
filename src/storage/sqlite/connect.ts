import { chmodSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { OperatorError } from '../../domain/faults.ts';
import { SECOND } from '../../domain/time.ts';
import { type Database, loadBinding } from './binding.ts';
import { isBusy } from './errors.ts';

const LOCK_TIMEOUT = 5 * SECOND;

/** SQLite's own 2 MiB does not hold the indexes that every request walks. It fills only with use. */
const CACHE_KIB = 8192;

/** `lookups` lists a record's rows in `keys` and `entries`, which so need no second index. */
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS records (
    ref INTEGER PRIMARY KEY, kind TEXT NOT NULL, id TEXT NOT NULL, revision INTEGER NOT NULL,
    expires_at REAL, lookups TEXT NOT NULL, json TEXT NOT NULL, UNIQUE (kind, id)
  ) STRICT;
  CREATE INDEX IF NOT EXISTS records_by_expiry ON records (expires_at) WHERE expires_at IS NOT NULL;

  CREATE TABLE IF NOT EXISTS keys (
    kind TEXT, name TEXT, value TEXT, ref INTEGER NOT NULL, PRIMARY KEY (kind, name, value)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE IF NOT EXISTS entries (
    kind TEXT, name TEXT, grouping TEXT, position BLOB, ref INTEGER NOT NULL,
    PRIMARY KEY (kind, name, grouping, position)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE IF NOT EXISTS counters (
    key TEXT PRIMARY KEY, count INTEGER NOT NULL,
    window_ends_at REAL NOT NULL, wait_ends_at REAL NOT NULL
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX IF NOT EXISTS counters_by_expiry ON counters (window_ends_at);
`;

export async function connect(file: string): Promise<Database> {
  const { DatabaseSync } = await loadBinding();
  makePrivate(file);
  const database = new DatabaseSync(file);
  try {
    // On macOS only F_FULLFSYNC reaches the platter. Elsewhere `fullfsync` does nothing.
    database.exec(`PRAGMA busy_timeout = ${LOCK_TIMEOUT}; PRAGMA fullfsync = ON`);
    await useWriteAheadLog(database, file);
    database.exec(`PRAGMA temp_store = MEMORY; PRAGMA cache_size = -${CACHE_KIB}`);
    database.exec(`PRAGMA synchronous = FULL; ${SCHEMA}`);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/**
 * SQLite gives its side files the mode of the main one. An existing file is never opened here:
 * closing it would drop every POSIX lock that this process holds on it.
 */
function makePrivate(file: string) {
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    createIfMissing(file);
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error('it is not a file');
    if (stats.mode & 0o077) chmodSync(file, 0o600);
  } catch (cause) {
    throw new OperatorError(`The SQLite file ${file} cannot be opened: ${Object(cause).message}`, {
      cause,
    });
  }
}

function createIfMissing(file: string) {
  try {
    writeFileSync(file, '', { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (Object(error).code !== 'EEXIST') throw error;
  }
}

/** When two processes make this switch at once, SQLite refuses one without waiting. */
async function useWriteAheadLog(database: Database, file: string) {
  const deadline = performance.now() + LOCK_TIMEOUT;
  for (;;) {
    try {
      if (database.prepare('PRAGMA journal_mode = WAL').get()?.journal_mode === 'wal') return;
      throw new OperatorError(`The SQLite file ${file} must be on a local file system.`);
    } catch (error) {
      if (!isBusy(error) || performance.now() > deadline) throw error;
      await pause(10);
    }
  }
}
