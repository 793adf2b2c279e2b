import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { opensKeys } from '../../crypto/keyring.ts';
import { OperatorError } from '../../domain/faults.ts';
import type { Instant } from '../../domain/time.ts';
import { declarations } from '../declarations.ts';
import { checkFormat } from '../migrations.ts';
import type { Snapshot } from '../wholesale.ts';
import { sealArchive } from './archive.ts';

async function only<T>(pages: AsyncIterable<T[]>): Promise<T | undefined> {
  for await (const [record] of pages) return record;
  return undefined;
}

/** Writes every kind in the catalogue as compressed JSON Lines, and says how many records it wrote. */
export async function writeBackup(
  snapshot: Snapshot,
  secret: string,
  now: Instant,
  destination: Writable,
): Promise<number> {
  const format = await only(snapshot('format'));
  const keyring = await only(snapshot('keyring'));
  if (!format || !keyring) throw new OperatorError('The database is empty.');
  checkFormat(format);
  if (!opensKeys(secret, keyring.keys))
    throw new OperatorError('The master secret has just been changed. Back up again.');

  let count = 0;
  async function* lines() {
    for (const kind of declarations.keys()) {
      if (kind === 'format') continue;
      for await (const page of snapshot(kind)) {
        count += page.length;
        yield page.map((record) => `${JSON.stringify({ kind, record })}\n`).join('');
      }
    }
  }
  const seal = sealArchive(secret, { created_at: new Date(now).toISOString(), format });
  await pipeline(lines, createGzip(), seal, destination);
  return count;
}
