import { type DestinationStream, pino } from 'pino';
import type { Settings } from '../../config/schema.ts';
import type { Log } from '../domain/log.ts';

/** Errors carry what they please, such as the raw bytes of a request. Only these parts are logged. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, message, stack, code } = error as NodeJS.ErrnoException;
  const cause = error.cause instanceof Error ? error.cause.message : undefined;
  return { name, message, code, cause, stack };
}

export const createLog = ({ log_level }: Settings, destination?: DestinationStream): Log =>
  pino({ level: log_level, base: undefined, serializers: { err: describeError } }, destination);
