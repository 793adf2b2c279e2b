import { Redis } from 'ioredis';
import { OperatorError, Unavailable } from '../../domain/faults.ts';
import { SECOND } from '../../domain/time.ts';
import { checkServerUrl } from '../server-url.ts';

const TIME_LIMIT = 3 * SECOND;

/** The library's errors carry the command's arguments, so none is kept as a cause. */
export function outage(redis: Redis, error: unknown): Unavailable {
  const connected = redis.status === 'ready' && redis.stream.writable;
  const reason = connected ? Object(error).message : 'there is no connection to it';
  return new Unavailable(`Redis is unavailable: ${reason}`);
}

export async function connect(url: string): Promise<Redis> {
  const redis = parse(url);
  // Without a listener the library prints each failed attempt. Callers hear of them anyway.
  let firstError: Error | undefined;
  redis.on('error', (error) => {
    firstError ??= error;
  });
  await redis.connect().catch((error) => {
    firstError ??= error;
  });
  // A refused SELECT is only reported, and would leave the connection on database 0.
  if (!firstError) return redis;
  redis.disconnect();
  throw refusal(firstError);
}

function parse(url: string): Redis {
  checkServerUrl(url, 'Redis', ['redis://', 'rediss://']);
  try {
    if (!/^(\/\d*)?$/.test(new URL(url).pathname)) throw new TypeError('Not a database number');
    return new Redis(url, {
      lazyConnect: true,
      protocol: 2,
      connectionName: 'gatehouse',
      // A command fails at once while Redis is away, and is never sent twice.
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      autoResendUnfulfilledCommands: false,
      connectTimeout: TIME_LIMIT,
      commandTimeout: TIME_LIMIT,
      socketTimeout: TIME_LIMIT,
      disconnectTimeout: 0,
      retryStrategy: (attempt) => Math.min(attempt * 50, SECOND),
      // After a failover the same name leads to the new primary.
      reconnectOnError: ({ message }) => message.includes('READONLY'),
    });
  } catch {
    // The parser's errors quote the URL.
    throw new OperatorError(
      'The Redis URL is not valid. Its form is redis://user:password@host:6379/0',
    );
  }
}

function refusal({ name, message }: Error): Error {
  if (name !== 'ReplyError') return new Unavailable(`Redis is unavailable: ${message}`);
  if (/^(NOAUTH|WRONGPASS)/.test(message)) {
    return new OperatorError('Redis refused the user name or password in the URL.');
  }
  // Redis quotes the arguments of a command that it does not know, and AUTH may be one.
  return new OperatorError(`Redis refused the connection: ${message.split(', with args')[0]}`);
}
