import { BSON, type ClientSession, MongoInvalidArgumentError } from 'mongodb';
import { Unavailable } from '../../domain/faults.ts';
import { MINUTE, SECOND } from '../../domain/time.ts';

/** For one call on the port, retries included. */
export const TIME_LIMIT = 5 * SECOND;

/** The options of each command that one call on the port sends. */
export type Call = { signal: AbortSignal; session?: ClientSession };

/** For one step of work that no request waits for, and that may touch very many documents. */
export const patiently = (): Call => ({ signal: AbortSignal.timeout(30 * MINUTE) });

export const tooSlow = () =>
  new Unavailable(`MongoDB gave no answer within ${TIME_LIMIT / SECOND} seconds.`);

const NOT_FROM_THE_SERVER = [
  Unavailable,
  TypeError,
  RangeError,
  MongoInvalidArgumentError,
  BSON.BSONError,
];

/** Listed this way round because the driver lets some socket and DNS errors through unwrapped. */
export function translated(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  if (NOT_FROM_THE_SERVER.some((type): boolean => error instanceof type)) return error;
  return new Unavailable(`MongoDB is unavailable: ${error.message}`, { cause: error });
}

/**
 * The driver has no limit on a whole operation. Left alone, a command on a socket that is silent, or
 * that died just before it was written to, would keep its place in the pool for good. A write that
 * is given up on may still be made, as after any lost answer.
 */
export function promptly<T>(work: (call: Call) => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = new AbortController();
    const timer = setTimeout(() => {
      late.abort(tooSlow());
      reject(late.signal.reason);
    }, TIME_LIMIT);
    void work({ signal: late.signal })
      .then(resolve, (error) => reject(translated(error)))
      .finally(() => clearTimeout(timer));
  });
}
