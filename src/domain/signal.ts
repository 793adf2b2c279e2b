import type { Account } from './account.ts';
import { type Level, satisfies } from './assurance.ts';
import type { Credential, CredentialState } from './credential.ts';
import type { Instant } from './time.ts';

export const SIGNAL_TYPES = [
  'session-revoked',
  'credential-change',
  'assurance-level-change',
] as const;

type ChangeType = 'create' | 'update' | 'revoke' | 'delete';

/** An event of the Continuous Access Evaluation Profile 1.0, under that profile's names. */
export type Signal =
  | { type: 'session-revoked' }
  | { type: 'credential-change'; credential_type: string; change_type: ChangeType }
  | {
      type: 'assurance-level-change';
      namespace: string;
      previous_level: Level;
      current_level: Level;
      change_direction: 'increase' | 'decrease';
    };

/** When a person first used each app that is sent signals. */
export interface AppUse {
  /** The subject. */
  id: string;
  apps: { clientId: string; since: Instant }[];
  /** Set when the account is closed. */
  expiresAt?: Instant;
}

/** CAEP has no type for recovery codes, and a receiver may refuse one that it does not know. */
function credentialType(credential: Credential): string | undefined {
  switch (credential.type) {
    case 'password':
      return 'password';
    case 'passkey':
      return credential.transports.includes('internal') ? 'fido2-platform' : 'fido2-roaming';
    case 'totp':
    case 'approver':
      return 'app';
    case 'sms':
      return 'phone-sms';
    case 'recovery_code':
      return undefined;
  }
}

function changeType(from: CredentialState, to: CredentialState): ChangeType | undefined {
  if (from === to || to === 'PENDING_ENROLLMENT') return undefined;
  if (from === 'PENDING_ENROLLMENT') return to === 'ACTIVE' ? 'create' : undefined;
  if (to === 'ACTIVE') return 'update';
  return to === 'REVOKED' ? 'delete' : 'revoke';
}

/** Found by comparison, so that no ceremony can change a credential and forget to say so. */
export function changedCredentials(before: Account, after: Account) {
  const stateIn = ({ credentials }: Account, id: string) =>
    credentials.find((held) => held.id === id)?.state;
  const all = new Map([...before.credentials, ...after.credentials].map((one) => [one.id, one]));
  return [...all.values()].flatMap((credential) => {
    // An account keeps only so many revoked credentials.
    const to = stateIn(after, credential.id) ?? 'REVOKED';
    const change = changeType(stateIn(before, credential.id) ?? 'PENDING_ENROLLMENT', to);
    return change ? [{ credential, change }] : [];
  });
}

export function credentialSignals(before: Account, after: Account): Signal[] {
  const changes = changedCredentials(before, after);
  const also = ({ type }: Credential, wanted: ChangeType) =>
    type !== 'passkey' &&
    changes.some(({ credential, change }) => credential.type === type && change === wanted);

  return changes.flatMap(({ credential, change }) => {
    const credential_type = credentialType(credential);
    // To us a new password is a new credential. To a receiver it is one update.
    if (!credential_type || (change === 'delete' && also(credential, 'create'))) return [];
    const change_type = change === 'create' && also(credential, 'delete') ? 'update' : change;
    return [{ type: 'credential-change', credential_type, change_type }];
  });
}

/** The levels are the values of `acr`, which none of CAEP's own namespaces holds in full. */
export const levelSignal = (previous: Level, current: Level): Signal => ({
  type: 'assurance-level-change',
  namespace: 'gatehouse-acr',
  previous_level: previous,
  current_level: current,
  change_direction: satisfies(current, previous) ? 'increase' : 'decrease',
});
