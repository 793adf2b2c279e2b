import { type Account, passkeyRpId, verifiedAddresses } from '../domain/account.ts';
import type { ApiKey } from '../domain/api-key.ts';
import type { Attempt } from '../domain/attempt.ts';
import type { Client } from '../domain/client.ts';
import type { Grant } from '../domain/grant.ts';
import { normaliseIdentifier } from '../domain/identifier.ts';
import type { Link } from '../domain/link.ts';
import { nextTimer, pendingAddresses } from '../domain/recovery-request.ts';
import type { RemoteRequest } from '../domain/remote-request.ts';
import type { Session } from '../domain/session.ts';
import type { AppUse } from '../domain/signal.ts';
import type { Instant } from '../domain/time.ts';
import { type AuditRecords, auditCatalogue } from './audit-catalogue.ts';
import type {
  Artefact,
  BreakGlass,
  Campaigns,
  Census,
  Challenge,
  ClientProblems,
  Directory,
  FormatRecord,
  KeyringRecord,
  Lease,
  Marker,
  Message,
  Roster,
  SigningKeysRecord,
} from './records.ts';

export interface Records extends AuditRecords {
  account: Account;
  apiKey: ApiKey;
  appUse: AppUse;
  artefact: Artefact;
  attempt: Attempt;
  breakGlass: BreakGlass;
  campaigns: Campaigns;
  census: Census;
  challenge: Challenge;
  client: Client;
  clientProblems: ClientProblems;
  directory: Directory;
  format: FormatRecord;
  grant: Grant;
  keyring: KeyringRecord;
  lease: Lease;
  link: Link;
  marker: Marker;
  message: Message;
  remoteRequest: RemoteRequest;
  roster: Roster;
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

/** Cut short, because normalising can make a name many times longer. */
export const searchable = (text: string) =>
  [...normaliseIdentifier(text.replace(/\p{Cs}/gu, ''))].slice(0, 128).join('');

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
      pendingAddress: pendingAddresses,
      username: ({ username }) => (username ? [username] : []),
      passkey: ({ credentials }) =>
        credentials.flatMap((held) => (held.type === 'passkey' ? [held.webauthnId] : [])),
    },
    indexes: {
      byAddress: { order: ({ addresses }) => addresses[0]?.email ?? '' },
      byUsername: {
        group: ({ username }) => username && 'named',
        order: ({ username = '' }) => username,
      },
      byName: { group: ({ name }) => name && 'named', order: ({ name = '' }) => searchable(name) },
      byRole: { group: ({ role }) => role, order: byCreation },
      byException: {
        group: ({ exception }) => exception && 'excepted',
        order: ({ exception }) => sortable(exception?.until ?? 0),
      },
      byRequestTimer: {
        group: ({ requests }) => requests && 'pending',
        order: ({ requests = [] }) =>
          sortable(Math.min(...requests.map((request) => nextTimer(request).at))),
      },
      byRpId: {
        group: (account) => passkeyRpId(account) && 'passkey',
        order: (account) => passkeyRpId(account) ?? '',
      },
    },
  },
  apiKey: { indexes: { byCreation: { order: byCreation } } },
  appUse: {},
  artefact: {},
  attempt: {},
  breakGlass: {
    keys: {
      secret: ({ secretHash }) => (secretHash ? [secretHash] : []),
      cookie: ({ used }) => (used?.cookieHash ? [used.cookieHash] : []),
    },
    indexes: { byId: { order: byId } },
  },
  campaigns: {},
  census: {},
  challenge: {},
  client: {
    keys: { seat: ({ seat }) => (seat ? [seat] : []) },
    indexes: { byId: { order: byId } },
  },
  clientProblems: {},
  directory: {},
  format: {},
  grant: { indexes: { bySubject: { group: (grant) => grant.subject, order: byCreation } } },
  keyring: {},
  lease: {},
  link: {},
  marker: {},
  message: { indexes: { byDueTime: { order: (message) => sortable(message.dueAt) } } },
  remoteRequest: {
    keys: { userCode: ({ userCodeHash }) => (userCodeHash ? [userCodeHash] : []) },
    indexes: { byPrompted: { group: ({ prompt }) => prompt?.subject, order: byCreation } },
  },
  roster: {},
  session: {
    keys: { cookie: (session) => [session.cookieHash] },
    indexes: {
      bySubject: { group: (session) => session.subject, order: byCreation },
      byLogoutCheck: {
        group: ({ logout }) => logout && 'watched',
        order: ({ logout }) => sortable(logout?.checkAt ?? 0),
      },
    },
  },
  signingKeys: {},
} satisfies { [K in Kind]: Declaration<Records[K]> };

type NamesIn<K extends Kind, Part extends string> =
  (typeof catalogue)[K] extends Record<Part, infer Named> ? keyof Named & string : never;

export type KeyName<K extends Kind> = NamesIn<K, 'keys'>;
export type IndexName<K extends Kind> = NamesIn<K, 'indexes'>;
