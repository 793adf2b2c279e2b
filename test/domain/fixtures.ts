import { settingsFrom } from '../../config/load.ts';
import { newAccount } from '../../src/domain/account.ts';
import { evidenceFrom } from '../../src/domain/assurance.ts';
import { enrolled } from '../../src/domain/credential.ts';
import { DAY, HOUR } from '../../src/domain/time.ts';

export const NOW = 1000 * DAY;

export const policyWith = (input = {}) => ({
  ...settingsFrom(input, '/').settings,
  mailAvailable: true,
  trustsAttestation: false,
  epoch: 0,
});
export const POLICY = policyWith();

const key = { type: 'passkey', verifiesUser: true, deviceBound: true, attested: false };
const KINDS = {
  password: { type: 'password', hash: 'hash' },
  totp: { type: 'totp', seed: 'seed', lastStep: 0 },
  codes: { type: 'recovery_code', hashes: ['hash'] },
  synced: { ...key, deviceBound: false },
  attested: { ...key, attested: true },
  /** A security key that never verifies its user. */
  touch: { ...key, verifiesUser: false },
};

const words = (text) => text.split(' ').filter(Boolean);

/** `totp`, or `totp:SUSPENDED`. The kind is also the credential's id. */
function credential(word) {
  const [kind, state = 'ACTIVE'] = word.split(':');
  return { ...enrolled(kind, 0), ...KINDS[kind], state };
}

export const holding = (kinds, more = {}) =>
  newAccount(
    {
      id: 'ada',
      state: 'ACTIVE',
      userHandle: 'handle',
      addresses: [{ email: 'ada@example.com', verified: true }],
      credentials: words(kinds).map(credential),
      ...more,
    },
    0,
  );

/** The evidence of using each of these credentials as well as it can be used. */
export const used = (kinds, at = NOW) =>
  words(kinds).map((kind) => evidenceFrom(credential(kind), at, KINDS[kind].verifiesUser));

export const sessionOf = (kinds, at = NOW, more = {}) => ({
  id: 'session',
  subject: 'ada',
  sessionEpoch: 0,
  policyEpoch: 0,
  evidence: used(kinds, at),
  createdAt: at,
  lastSeenAt: at,
  decaysAt: at + HOUR,
  ...more,
});

/** Every way to hold each kind in one of these states, or not at all. */
export const everyHolding = (...states) =>
  Object.keys(KINDS).reduce(
    (all, kind) => all.flatMap((held) => [held, ...states.map((s) => `${held} ${kind}:${s}`)]),
    [''],
  );

/** A dispute that waits for one approval, unless `more` says otherwise. */
export const request = (id, more = {}) => ({
  id,
  kind: 'dispute',
  tier: 'standard',
  openedAt: NOW - 2 * DAY,
  approvalsNeeded: 1,
  approvals: [],
  lapsesAt: NOW + DAY,
  ...more,
});

/** An approved request whose wait is over. */
export const ready = (kind, more = {}) =>
  request(kind, { kind, approvals: [{ by: { id: 'approver' } }], readyAt: NOW, ...more });
