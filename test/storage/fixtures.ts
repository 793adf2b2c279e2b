import { expect } from 'chai';
import { newAccount } from '../../src/domain/account.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/domain/time.ts';

/** Long past, so a driver that consults the system clock takes everything for expired. */
export const START = Date.UTC(2020, 0, 1);

export const OK = { ok: true };
export const conflict = (index, cause) => ({ ok: false, conflict: { index, cause } });

export const SCHEDULE = { free: 3, firstWait: SECOND, maxWait: 5 * SECOND, window: MINUTE };

export const account = (id, emails = [], fields = {}) =>
  newAccount(
    {
      id,
      state: 'ACTIVE',
      userHandle: 'handle',
      addresses: emails.map((email) => ({ email, verified: true })),
      ...fields,
    },
    START,
  );

export const session = (id, fields = {}) => ({
  id,
  cookieHash: `cookie-${id}`,
  subject: 'subject',
  sessionEpoch: 0,
  evidence: [],
  createdAt: START,
  lastSeenAt: START,
  decaysAt: START + HOUR,
  expiresAt: START + DAY,
  ...fields,
});

export const event = (id, fields = {}) => ({
  id,
  event_type: 'account.created',
  occurred_at: new Date(START).toISOString(),
  ...fields,
});

export const marker = (id, expiresAt = START + DAY) => ({ id, expiresAt });

export const ids = (page) => page.records.map(({ id }) => id);

export const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

export async function rejection(promise, type, message) {
  const error = await promise.then(
    () => expect.fail(`Expected ${type.name}`),
    (thrown) => thrown,
  );
  expect(error).to.be.instanceOf(type);
  expect(error.message).to.match(message);
  return error;
}
