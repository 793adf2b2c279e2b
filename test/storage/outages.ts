import { inspect } from 'node:util';
import { expect } from 'chai';
import { Unavailable } from '../../src/domain/faults.ts';
import { insert } from '../../src/storage/writes.ts';
import { eventually } from '../support/services.ts';
import { marker, OK, rejection, SCHEDULE } from './fixtures.ts';

export const PASSWORD = 'hunter2';

/** A logger may print causes and properties as well as the message. */
export async function discreetRejection(promise, type, message) {
  const error = await rejection(promise, type, message);
  expect(inspect(error, { depth: 20 })).not.to.include(PASSWORD);
}

export function expectOutage(store, message) {
  const calls = [
    store.ping(),
    store.get('marker', 'm'),
    store.find('account', 'address', 'a@x'),
    store.list('event', 'byTime', { limit: 1 }),
    store.commit([insert('marker', marker('lost'))]),
    store.commit([insert('marker', marker('lost 1')), insert('marker', marker('lost 2'))]),
    store.counters.charge('k', SCHEDULE),
    store.counters.refund('k'),
    store.counters.clear('k'),
  ];
  return Promise.all(calls.map((call) => discreetRejection(call, Unavailable, message)));
}

export async function expectRecovery(store, id) {
  await eventually('the store to answer', () => store.ping().then(() => true));
  const writes = [insert('marker', marker(id)), insert('marker', marker(`${id} too`))];
  expect(await store.commit(writes)).to.eql(OK);
  expect(await store.counters.charge(id, SCHEDULE)).to.eql({ allowed: true, wait: 0 });
}
