import { AsyncLocalStorage } from 'node:async_hooks';
import { type DestinationStream, destination, pino } from 'pino';
import type { Settings } from '../../config/schema.ts';
import type { Log } from '../domain/log.ts';
import { SECOND } from '../domain/time.ts';

type Scope = { request_id: string } | { job: string };

const scopes = new AsyncLocalStorage<Scope>();

/** Every line that `work` logs, however late, names the request or job that it belongs to. */
export const inLogScope = <T>(scope: Scope, work: () => T): T => scopes.run(scope, work);

/** Errors carry what they please, such as the raw bytes of a request. Only these parts are logged. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, message, stack, code } = error as NodeJS.ErrnoException;
  const cause = error.cause instanceof Error ? error.cause.message : undefined;
  return { name, message, code, cause, stack };
}

const BATCH_BYTES = 8192;
const BATCH_WAIT = 20;

/** Lines go out a few at a time, because each write wakes a thread. Those left go out on exit. */
function standardOutput(): DestinationStream {
  const output = destination({
    minLength: BATCH_BYTES,
    // A log on a full disk must not take the server down. So much is kept for when there is room.
    maxLength: 2 ** 20,
    // A flush that comes during a write does nothing.
    periodicFlush: SECOND,
  });
  let [waiting, failing] = [false, false];
  output.on('error', () => (failing = true)).on('write', () => (failing = false));
  // The library's own last flush would try for ever.
  process.prependListener('exit', () => failing && output.destroy());

  function flush() {
    waiting = false;
    output.flush();
  }
  return {
    write(line) {
      output.write(line);
      if (!waiting) setTimeout(flush, BATCH_WAIT);
      waiting = true;
    },
  };
}

export const createLog = ({ log_level }: Settings, to?: DestinationStream): Log =>
  pino(
    {
      level: log_level,
      base: undefined,
      serializers: { err: describeError },
      mixin: () => ({ ...scopes.getStore() }),
    },
    to ?? standardOutput(),
  );
