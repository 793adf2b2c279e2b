import { type Account, passkeyRpId, verifiedAddresses } from '../domain/account.ts';
import type { Attempt } from '../domain/attempt.ts';
import type { Client } from '../domain/client.ts';
import type { Grant } from '../domain/grant.ts';
import type { Link } from '../domain/link.ts';
import type { Session } from '../domain/session.ts';
import type { Instant } from '../domain/time.ts';
import { type AuditRecords, auditCatalogue } from './audit-catalogue.ts';
import type {
  Artefact,
  Challenge,
  FormatRecord,
  KeyringRecord,
  Marker,
  Message,
  SigningKeysRecord,
} from './records.ts';

export interface Records extends AuditRecords {
  account: Account;
  artefact: Artefact;
  attempt: Attempt;
  challenge: Challenge;
  client: Client;
  format: FormatRecord;
  grant: Grant;
  keyring: KeyringRecord;
  link: Link;
  marker: Marker;
  message: Message;
  session: Session;
  signingKeys: SigningKeysRecord;
}

export type Kind = keyof Records;

export interface Declaration<T> {
  /** The values that a record claims. No two records of a kind hold one value under one key. */
  keys?: Record<string, (record: T) => string[]>;
  /** A record whose `group` is undefined stays out of that index. */
  indexes?: Record<
    string,
    { group?: (record: T) => string | undefined; order: (record: T) => string }
  >;
}

/** An instant as text that sorts in time order. */
export const sortable = (instant: Instant) => String(instant).padStart(15, '0');

const byCreation = (record: { createdAt: Instant }) => sortable(record.createdAt);
const byId = (record: { id: string }) => record.id;

export const catalogue = {
  ...auditCatalogue,
  account: {
    keys: {
      address: verifiedAddresses,
      // Only an operator's invitation or import puts an unverified address first. It names the
      // account at sign-in, but gives way to whoever proves the mailbox.
      unverifiedAddress: ({ addresses: [first] }) =>
        first?.verified === false ? [first.email] : [],
      username: ({ username }) => (username ? [username] : []),
      passkey: ({ credentials }) =>
        credentials.flatMap((held) => (held.type === 'passkey' ? [held.webauthnId] : [])),
    },
    indexes: {
      byAddress: { order: ({ addresses }) => addresses[0]?.email ?? '' },
      byRpId: {
        group: (account) => passkeyRpId(account) && 'passkey',
        order: (account) => passkeyRpId(account) ?? '',
      },
    },
  },
  artefact: {},
  attempt: {},
  challenge: {},
  client: { indexes: { byId: { order: byId } } },
  format: {},
  grant: { indexes: { bySubject: { group: (grant) => grant.subject, order: byCreation } } },
  keyring: {},
  link: {},
  marker: {},
  message: { indexes: { byDueTime: { order: (message) => sortable(message.dueAt) } } },
  session: {
    keys: { cookie: (session) => [session.cookieHash] },
    indexes: { bySubject: { group: (session) => session.subject, order: byCreation } },
  },
  signingKeys: {},
} satisfies { [K in Kind]: Declaration<Records[K]> };

type NamesIn<K extends Kind, Part extends string> =
  (typeof catalogue)[K] extends Record<Part, infer Named> ? keyof Named & string : never;

export type KeyName<K extends Kind> = NamesIn<K, 'keys'>;
export type IndexName<K extends Kind> = NamesIn<K, 'indexes'>;
