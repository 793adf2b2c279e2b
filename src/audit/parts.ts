import type { Keyring } from '../crypto/keyring.ts';
import type { EventType } from '../domain/events.ts';
import type { Clock, Duration } from '../domain/time.ts';
import type { Store, Write } from '../storage/port.ts';

/** The body of a webhook, in the shape that Standard Webhooks recommends. */
export interface Announcement {
  type: EventType | 'audit.checkpoint';
  timestamp: string;
  data: object;
}

/** Enough to tell our records from forged ones. */
export interface Reader {
  store: Store;
  keyring: Keyring;
}

export interface Writer extends Reader {
  settings: {
    issuer: string;
    audit: { retention: Duration; checkpoint_interval: Duration };
    webhooks: { length: number };
  };
  clock: Clock;
  /** A message for each webhook that wants it, to be committed with what is announced. */
  announce(announcement: Announcement): Write[];
  wakeOutbox(): void;
}
