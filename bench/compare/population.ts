import { chainEnd, sealedRecord } from '../../src/audit/chain.ts';
import { readHead } from '../../src/audit/ends.ts';
import { findEvents } from '../../src/audit/query.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import { orderedId, randomId, randomToken } from '../../src/crypto/random.ts';
import { DAY } from '../../src/domain/time.ts';
import { changesOf } from '../../src/storage/changes.ts';
import type { Write } from '../../src/storage/port.ts';
import type { Wholesale } from '../../src/storage/wholesale.ts';
import { insert, put } from '../../src/storage/writes.ts';
import { type User, userNumber } from './setting.ts';

const BATCH = 1000;

/** No other number in a record is as large as an instant. */
const aDayEarlier = <T>(record: T): T =>
  JSON.parse(JSON.stringify(record), (_, value) =>
    typeof value === 'number' && value > 1e12 ? value - DAY : value,
  );

/**
 * Gives each user what the `model` was left with by a real import and sign-in, as of yesterday: an
 * account, a session and their events, sealed into the chain. Signing each in would take an hour.
 */
export async function populate(services: Services, into: Wholesale, model: User, count: number) {
  const { store, keyring, clock } = services;
  const sessions = await store.list('session', 'bySubject', { group: model.id, limit: 1 });
  const account = aDayEarlier(await store.get('account', model.id));
  const session = aDayEarlier(sessions.records[0]);
  const events = [];
  for await (const event of findEvents(store, { subject: model.id })) events.unshift(event);
  const head = await readHead(services);
  let last = head.point;

  function* recordsOf({ id, email, username }: User): Iterable<Write> {
    const addresses = [{ ...account.addresses[0], email }];
    yield insert('account', { ...account, id, username, addresses, userHandle: randomToken() });
    yield insert('session', { ...session, id: randomId(), cookieHash: randomToken(), subject: id });
    for (const event of events) {
      const at = clock.now() - DAY;
      const own = { id: orderedId(at), occurred_at: new Date(at).toISOString(), subject_id: id };
      const actor_id = event.actor_id === model.id ? id : event.actor_id;
      const sealed = sealedRecord(keyring, { ...event, ...own, actor_id }, last, at);
      last = sealed.link;
      yield insert('event', sealed);
    }
  }

  for (let from = 0; from < count; from += BATCH) {
    const users = Array.from({ length: Math.min(BATCH, count - from) }, (_, n) => from + n);
    await into.load(changesOf(users.flatMap((n) => [...recordsOf(userNumber(n))])));
  }
  await store.commit([put('chainEnd', head.stored, chainEnd(keyring, 'head', last, clock.now()))]);
}
