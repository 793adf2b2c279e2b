import type { Settings } from '../../config/schema.ts';
import type { Keyring } from '../crypto/keyring.ts';
import type { Network } from '../defence/network.ts';
import type { Throttles } from '../defence/throttles.ts';
import type { Log } from '../domain/log.ts';
import type { Policy } from '../domain/policy.ts';
import type { Clock } from '../domain/time.ts';
import type { Passkeys } from '../factors/passkey/passkeys.ts';
import type { Hasher } from '../factors/password/hasher.ts';
import type { PasswordPolicy } from '../factors/password/policy.ts';
import type { Store } from '../storage/port.ts';

/** What ceremonies work with. The composition root makes one; routes only pass it along. */
export interface Services {
  settings: Settings;
  policy: Policy;
  /** Rereads the part of the policy that is kept in the database. */
  refreshPolicy(): Promise<void>;
  clock: Clock;
  log: Log;
  keyring: Keyring;
  store: Store;
  volatile: Store;
  throttles: Throttles;
  network: Network;
  hasher: Hasher;
  passwordPolicy: PasswordPolicy;
  passkeys: Passkeys;
  /** Tells the outbox that there is something new, so that it need not wait for its next poll. */
  wakeOutbox(): void;
}
