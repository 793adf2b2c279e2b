import type { Settings } from '../../config/schema.ts';
import type { Keyring } from '../crypto/keyring.ts';
import type { Clock } from '../domain/time.ts';
import type { Store } from '../storage/port.ts';

/** Enough to tell our records from forged ones. */
export interface Reader {
  store: Store;
  keyring: Keyring;
}

export interface Writer extends Reader {
  settings: Pick<Settings, 'issuer' | 'audit' | 'webhooks'>;
  clock: Clock;
  wakeOutbox(): void;
}
