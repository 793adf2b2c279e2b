import type { Instant } from './time.ts';

export type CredentialState =
  'PENDING_ENROLLMENT' | 'ACTIVE' | 'SUSPENDED' | 'REVOKED' | 'COMPROMISED';

export interface StateChange {
  at: Instant;
  state: CredentialState;
  reason: string;
}

interface Common {
  id: string;
  state: CredentialState;
  name?: string;
  createdAt: Instant;
  lastUsedAt?: Instant;
  history: StateChange[];
}

export interface PasswordCredential extends Common {
  type: 'password';
  /** A PHC string, which names its algorithm and parameters. Dropped on revocation. */
  hash?: string;
  /** A mailed link alone set it, and no stronger credential has vouched for it since. */
  setByMail?: boolean;
  /** It was found in breach data at a sign-in, and must be replaced at the next one that passes. */
  breached?: boolean;
}

export interface TotpCredential extends Common {
  type: 'totp';
  /** Encrypted and bound to the account. Dropped on revocation. */
  seed?: string;
  /** This step and every earlier one are spent. */
  lastStep: number;
}

export interface ApproverCredential extends Common {
  type: 'approver';
  /** Of a key that its browser cannot export (RFC 7638). Dropped on revocation. */
  thumbprint?: string;
  /** Where to wake the browser. Encrypted and bound to the account. Dropped on revocation. */
  pushEndpoint?: string;
}

export interface SmsCredential extends Common {
  type: 'sms';
  /** In E.164 form. Dropped on revocation. */
  number?: string;
}

export interface RecoveryCodesCredential extends Common {
  type: 'recovery_code';
  /** Keyed hashes of the codes that are still unused. */
  hashes: string[];
}

/** What a registration establishes about a passkey. */
export interface PasskeyFacts {
  /** The WebAuthn credential id, in base64url. Unique across accounts. */
  webauthnId: string;
  /** A COSE key, in base64url. Dropped on revocation. */
  publicKey?: string;
  counter: number;
  transports: string[];
  aaguid: string;
  rpId: string;
  backupEligible: boolean;
  backedUp: boolean;
  /** False for good once the key has ever said that it can be backed up. */
  deviceBound: boolean;
  /** Its attestation chained to a trusted root. */
  attested: boolean;
  /** It has verified its user at least once, so it can be a whole sign-in. */
  verifiesUser: boolean;
}

export interface PasskeyCredential extends Common, PasskeyFacts {
  type: 'passkey';
}

export type Credential =
  | PasswordCredential
  | TotpCredential
  | ApproverCredential
  | SmsCredential
  | RecoveryCodesCredential
  | PasskeyCredential;

export type Method = Credential['type'];
export type CredentialOf<M extends Method> = Extract<Credential, { type: M }>;

/** They count only beside a password, and holding one turns two-step sign-in on. Best first. */
export const SECOND_STEPS = ['totp', 'approver', 'sms'] as const;

/** What a person has, and can therefore lose. Recovery codes stand in for these. */
export const DEVICE_METHODS = ['passkey', ...SECOND_STEPS] as const;

export type DeviceCredential = CredentialOf<(typeof DEVICE_METHODS)[number]>;

export const isOnDevice = ({ type }: Credential) => DEVICE_METHODS.some((one) => one === type);

const MAX_HISTORY = 20;

export const isActive = (credential: Credential) => credential.state === 'ACTIVE';

/** Suspended and compromised credentials prove nothing, yet still set the bar for the account. */
export const isHeld = ({ state }: Credential) =>
  state === 'ACTIVE' || state === 'SUSPENDED' || state === 'COMPROMISED';

/** The fields that every credential starts with. */
export function enrolled(id: string, now: Instant, reason = 'added'): Common {
  return { id, state: 'ACTIVE', createdAt: now, history: [{ at: now, state: 'ACTIVE', reason }] };
}

export function changeState(credential: Credential, change: StateChange): Credential {
  const history = [...credential.history, change].slice(-MAX_HISTORY);
  const changed = { ...credential, state: change.state, history };
  return change.state === 'REVOKED' ? withoutSecret(changed) : changed;
}

function withoutSecret(credential: Credential): Credential {
  switch (credential.type) {
    case 'password':
      return { ...credential, hash: undefined };
    case 'totp':
      return { ...credential, seed: undefined };
    case 'approver':
      return { ...credential, thumbprint: undefined, pushEndpoint: undefined };
    case 'sms':
      return { ...credential, number: undefined };
    case 'recovery_code':
      return { ...credential, hashes: [] };
    case 'passkey':
      return { ...credential, publicKey: undefined };
  }
}
