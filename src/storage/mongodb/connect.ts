import { setTimeout as pause } from 'node:timers/promises';
import {
  type Db,
  MongoClient,
  MongoCompatibilityError,
  MongoServerError,
  MongoServerSelectionError,
} from 'mongodb';
import { OperatorError } from '../../domain/faults.ts';
import { SECOND } from '../../domain/time.ts';
import { checkServerUrl } from '../server-url.ts';
import { createIndexes } from './indexes.ts';
import { TIME_LIMIT, translated } from './outages.ts';

/** Set on the database and on each transaction, where no option in the URL can weaken them. */
export const GUARANTEES = {
  writeConcern: { w: 'majority', journal: true },
  readPreference: 'primary',
} as const;

/** https://www.mongodb.com/docs/manual/reference/error-codes/ */
const REFUSED_CREDENTIALS = ['AuthenticationFailed', 'Unauthorized', 'AtlasError'];
const CLASHING_INDEXES = ['DuplicateKey', 'IndexOptionsConflict', 'IndexKeySpecsConflict'];

const INITIATE = `run: mongosh --eval 'rs.initiate()'`;

const notReplicaSet = () =>
  new OperatorError(
    'MongoDB is not a replica set, and Gatehouse needs one for transactions. One member is ' +
      `enough: restart mongod with --replSet rs0, then ${INITIATE}`,
  );

export async function connect(url: string): Promise<{ client: MongoClient; database: Db }> {
  const { client, database } = parse(url);
  try {
    await client.connect();
    const hello = await database.command({ hello: 1 });
    if (hello.isreplicaset) throw notInitiated();
    if (!hello.setName && hello.msg !== 'isdbgrid') throw notReplicaSet();
    await createIndexes(database);
    return { client, database };
  } catch (error) {
    await disconnect(client);
    throw mendable(error) ?? translated(error);
  }
}

/**
 * The driver waits for ever if it says goodbye on a socket that has died but has yet to emit
 * `close`. That event comes at the end of a turn of the event loop, so one turn is let pass.
 */
export async function disconnect(client: MongoClient) {
  await pause(0);
  await client.close();
}

function parse(url: string) {
  checkServerUrl(url, 'MongoDB', ['mongodb://', 'mongodb+srv://']);
  try {
    const client = new MongoClient(url, {
      appName: 'gatehouse',
      ignoreUndefined: true,
      readPreference: GUARANTEES.readPreference,
      serverSelectionTimeoutMS: 3 * SECOND,
      connectTimeoutMS: TIME_LIMIT,
      waitQueueTimeoutMS: TIME_LIMIT,
    });
    // Where the URL names no database the driver says `test`, which a URL may also really name.
    const named = /^[^/]+\/\/[^/?]+\/[^?]/.test(url);
    return { client, database: client.db(named ? undefined : 'gatehouse', GUARANTEES) };
  } catch (error) {
    // The parser's errors quote the URL, so none is kept as a cause.
    const reason = String(Object(error).message).replaceAll(url, 'the URL');
    throw new OperatorError(`The MongoDB URL is not valid: ${reason}`);
  }
}

const notInitiated = () =>
  new OperatorError(`MongoDB's replica set has not been initiated. To do so, ${INITIATE}`);

function mendable(error: unknown): OperatorError | undefined {
  if (error instanceof OperatorError) return error;
  if (error instanceof MongoServerSelectionError && error.reason) {
    const types = [...error.reason.servers.values()].map(({ type }) => type);
    // The driver drops each server that is not a member of the set that the URL asks for.
    if (types.length === 0) {
      const { message } = notReplicaSet();
      return new OperatorError(`Either replicaSet in the URL names the wrong set, or ${message}`);
    }
    if (types.every((type) => type === 'RSGhost')) return notInitiated();
  }
  if (error instanceof MongoServerError) {
    const { codeName = '', message } = error;
    if (REFUSED_CREDENTIALS.includes(codeName)) {
      return new OperatorError(
        `MongoDB refused the user in the URL, who needs the readWrite role: ${message}`,
      );
    }
    if (CLASHING_INDEXES.includes(codeName) || codeName === 'InvalidNamespace') {
      return new OperatorError(`MongoDB could not set up Gatehouse's collections: ${message}`);
    }
  }
  if (error instanceof MongoCompatibilityError) {
    return new OperatorError(`Gatehouse needs MongoDB 6.0 or later: ${error.message}`);
  }
  return undefined;
}
