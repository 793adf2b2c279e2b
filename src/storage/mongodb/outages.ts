import { BSON, MongoInvalidArgumentError } from 'mongodb';
import { Unavailable } from '../../domain/faults.ts';
import { MINUTE, SECOND } from '../../domain/time.ts';

/** For one call on the port, retries included. */
export const TIME_LIMIT = 5 * SECOND;

/** For one step of work that no request waits for, and that may touch very many documents. */
export const PATIENT = { timeoutMS: 30 * MINUTE };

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
 * The driver limits each command, and one call on the port may take many.
 * A write that is given up on may still be made, as after any lost answer.
 */
export function promptly<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(tooSlow()), TIME_LIMIT);
    void work
      .then(resolve, (error) => reject(translated(error)))
      .finally(() => clearTimeout(timer));
  });
}
