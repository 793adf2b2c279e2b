import { statfsSync, statSync } from 'node:fs';
import type { Settings } from '../../../config/schema.ts';
import { OperatorError } from '../../domain/faults.ts';
import type { Clock } from '../../domain/time.ts';
import { secretFile } from '../../startup/master-secret.ts';
import { demandDatabase, openStorage } from '../../startup/storage.ts';
import { checkFormat, FORMAT_VERSION } from '../../storage/migrations.ts';
import type { Condition } from '../../storage/wholesale.ts';
import { type Findings, problem, warning } from './finding.ts';

const LITTLE_ROOM = 500e6;

/** It comes before the services are opened, because that would make or migrate the database. */
export async function inspectDatabase(settings: Settings, clock: Clock): Promise<Condition> {
  demandDatabase(settings);
  const { durable, wholesale, close } = await openStorage(settings, clock);
  try {
    const format = await durable.get('format', 'format');
    if (!format) throw new OperatorError('No server has started on this database yet.');
    checkFormat(format);
    if (format.version < FORMAT_VERSION)
      throw new OperatorError('The database has not been upgraded to this version yet.');
    return await wholesale.condition();
  } finally {
    await close();
  }
}

export function* checkDatabase(settings: Settings, { damage, members }: Condition): Findings {
  if (damage) {
    yield problem(
      `SQLite reports damage: ${damage}`,
      'Restore the latest backup into a new data folder, and check the disk.',
    );
  }
  if (members !== undefined && members < 3) {
    yield warning(
      `The MongoDB replica set has ${members} of the 3 members that it needs to outlive one.`,
      'Add members with rs.add(), and list them in mongodb_url.',
    );
  }
  if (settings.mongodb_url) return;

  const { bavail, bsize } = statfsSync(settings.data_dir);
  if (bavail * bsize < LITTLE_ROOM) {
    yield warning(
      `The disk of ${settings.data_dir} has ${Math.floor((bavail * bsize) / 1e6)} MB free.`,
      'Make room, or shorten audit.retention. On a full disk nobody can sign in.',
    );
  }
  const file = secretFile(settings);
  if (!settings.secret && process.platform !== 'win32' && statSync(file).mode & 0o077)
    yield problem(
      'Other users of this machine may read the master secret.',
      `Run: chmod 600 ${file}`,
    );
}
