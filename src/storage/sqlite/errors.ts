import { Unavailable } from '../../domain/faults.ts';

const BUSY = 5;

/** By primary result code: https://sqlite.org/rescode.html */
const OUTAGES: Record<number, string> = {
  [BUSY]: 'another process has kept it locked for too long',
  7: 'memory has run out',
  8: 'it is read-only',
  10: 'the disk reported an I/O error, and may be full or over its quota',
  11: 'it is damaged',
  13: 'the disk is full',
  14: 'it cannot be opened',
  15: 'its locks are contended',
  26: 'it is not a database',
};

function resultCode(error: unknown): number {
  const { errcode, sqliteCode } = Object(error);
  return Number(errcode ?? sqliteCode) & 0xff;
}

export const isBusy = (error: unknown) => resultCode(error) === BUSY;

/** An outage becomes `Unavailable`. Anything else is our own fault, and stays as it is. */
export function translated(error: unknown, file: string): unknown {
  const outage = OUTAGES[resultCode(error)];
  if (!outage) return error;
  return new Unavailable(`The SQLite file ${file} cannot be used: ${outage}.`, { cause: error });
}
