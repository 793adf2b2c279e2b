import type { Approval } from './approval.ts';
import type { Signature } from './caller.ts';
import {
  type Credential,
  type CredentialOf,
  changeState,
  isActive,
  isHeld,
  type Method,
} from './credential.ts';
import type { Habits } from './habits.ts';
import type { ProfileDetails } from './profile.ts';
import type { RecoveryRequest } from './recovery-request.ts';
import type { Role } from './role.ts';
import type { Instant } from './time.ts';

export type AccountState =
  'PENDING_ENROLLMENT' | 'ACTIVE' | 'RECOVERY_PENDING' | 'SUSPENDED' | 'CLOSED';

export interface Address {
  /** Always in the form that `normaliseIdentifier` gives. */
  email: string;
  verified: boolean;
  /** Absent for the address that the account began with. */
  verifiedAt?: Instant;
}

/** Lets a privileged account sign in with less than its tier asks, for a stated reason and time. */
export interface Exception {
  /** `phr` excuses only the device-bound key. `aal2` excuses the passkey too. */
  level: 'aal2' | 'phr';
  reason: string;
  grantedBy: Signature;
  grantedAt: Instant;
  until: Instant;
}

export interface Consent {
  /** New at each consent after a withdrawal, so that consenting again revives no old token. */
  id: string;
  clientId: string;
  scopes: string[];
  grantedAt: Instant;
}

export interface Account {
  /** The `sub` claim. */
  id: string;
  state: AccountState;
  createdAt: Instant;
  /** When the profile or the addresses last changed: the `updated_at` claim. */
  updatedAt: Instant;
  name?: string;
  username?: string;
  profile?: ProfileDetails;
  /** The first one is the `email` claim. */
  addresses: Address[];
  groups: string[];
  credentials: Credential[];
  consents: Consent[];
  /** The WebAuthn user handle. Random, because an imported `sub` may be personal data. */
  userHandle: string;
  /** The owner's own choice. TOTP and policy turn two-step sign-in on whatever this says. */
  twoStep: boolean;
  /** Sessions and grants remember this number. Raising it ends them all, even those in flight. */
  sessionEpoch: number;
  /** The same, for mailed links. */
  linkEpoch: number;
  invitedAt?: Instant;
  /** When a sign-in first found the account short of its groups' policy. */
  graceStartedAt?: Instant;
  /** When the owner last skipped an offer to add a factor. */
  offeredAt?: Instant;
  /** Of the pages at the first sign-in. Mail is written in it, unless the profile names another. */
  language?: string;
  habits?: Habits;
  approvals?: Approval[];
  role?: Role;
  roleSince?: Instant;
  /** Kept after its end, which is what then lets the owner enrol without a link. */
  exception?: Exception;
  requests?: RecoveryRequest[];
  recoveredAt?: Instant;
  disputedAt?: Instant;
  /** When an approved takeover or the operator last settled whose account this is. */
  settledAt?: Instant;
  /** After a recovery, the account can do less until this time. */
  restrictedUntil?: Instant;
}

/** The account is one record, read on every request, so each of its lists has a bound. */
export const BOUNDS = { addresses: 5, groups: 100, credentials: 30, revoked: 30, consents: 100 };

/** During a recovery's cooling-off the owner signs in as usual. */
export const OPEN_STATES: readonly AccountState[] = ['ACTIVE', 'RECOVERY_PENDING'];

export const isOpen = (account: Account) => OPEN_STATES.includes(account.state);

export function newAccount(
  fields: Pick<Account, 'id' | 'state' | 'addresses' | 'userHandle'> & Partial<Account>,
  now: Instant,
): Account {
  return {
    createdAt: now,
    updatedAt: now,
    groups: [],
    credentials: [],
    consents: [],
    twoStep: false,
    sessionEpoch: 0,
    linkEpoch: 0,
    ...fields,
  };
}

export const verifiedAddresses = (account: Account) =>
  account.addresses.filter((address) => address.verified).map((address) => address.email);

export const languageOf = ({ profile, language }: Account) => profile?.locale ?? language;

/** How the account is named to its owner. */
export const accountLabel = (account: Account) =>
  account.addresses[0]?.email ?? account.username ?? account.id;

export function activeCredentials<M extends Method>(account: Account, method: M) {
  return account.credentials.filter(
    (credential): credential is CredentialOf<M> =>
      credential.type === method && isActive(credential),
  );
}

/** Adds or replaces a credential. The oldest revoked ones give way; the audit log keeps them. */
export function withCredential(account: Account, credential: Credential): Account {
  const known = account.credentials.some(({ id }) => id === credential.id);
  const all = known
    ? account.credentials.map((held) => (held.id === credential.id ? credential : held))
    : [...account.credentials, credential];
  const forgotten = all.filter(({ state }) => state === 'REVOKED').slice(0, -BOUNDS.revoked);
  return { ...account, credentials: all.filter((held) => !forgotten.includes(held)) };
}

/** Revokes every credential of one method. */
export function withoutMethod(account: Account, method: Method, reason: string, at: Instant) {
  return account.credentials
    .filter((held) => held.type === method && isHeld(held))
    .map((held) => changeState(held, { at, state: 'REVOKED', reason }))
    .reduce(withCredential, account);
}

/** The RP ID of the account's oldest working passkey. */
export const passkeyRpId = (account: Account) => activeCredentials(account, 'passkey')[0]?.rpId;
