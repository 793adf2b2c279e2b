import { setTimeout as pause } from 'node:timers/promises';
import { type ClientSession, type MongoClient, MongoError } from 'mongodb';
import { GUARANTEES } from './connect.ts';
import { TIME_LIMIT, tooSlow } from './outages.ts';

const LONGEST_PAUSE = 100;

const isTransient = (error: unknown) =>
  error instanceof MongoError && error.hasErrorLabel('TransientTransactionError');

/**
 * Commits what `work` did, unless it gives a reason not to. Meeting another transaction is no
 * conflict yet, since that one may abort, so the work is tried again until the outcome is known.
 * The driver's `withTransaction` would go on for two minutes, long after the caller has been
 * told of an outage.
 */
export function transact<Reason>(
  client: MongoClient,
  work: (session: ClientSession) => Promise<Reason | undefined>,
): Promise<Reason | undefined> {
  const deadline = performance.now() + TIME_LIMIT;
  const isLate = () => performance.now() >= deadline;

  return client.withSession(async (session) => {
    for (let attempt = 1; ; attempt++) {
      session.startTransaction(GUARANTEES);
      try {
        const reason = await work(session);
        if (isLate()) throw tooSlow();
        await (reason ? session.abortTransaction() : session.commitTransaction());
        return reason;
      } catch (error) {
        if (session.inTransaction()) await session.abortTransaction();
        if (!isTransient(error) || isLate()) throw error;
      }
      await pause(Math.random() * Math.min(2 ** (attempt + 1), LONGEST_PAUSE));
    }
  });
}
