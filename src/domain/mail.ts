import type { Method } from './credential.ts';
import type { EventType } from './events.ts';
import type { Duration, Instant } from './time.ts';

/** A mail before it is put into words. */
export type Mail = { to: string; locale?: string } & (
  | {
      template: 'sign_up' | 'invitation' | 'confirm_address' | 'recovery' | 'sign_in';
      link: string;
      lifetime: Duration;
    }
  | { template: 'code' | 'sign_in_code'; code: string; lifetime: Duration }
  | { template: 'already_registered' }
  /** To the owner. `dispute` is the "this wasn't me" link. */
  | ({ template: 'notice'; dispute?: string; recovery?: RecoveryNews } & Happening)
  /** To an administrator. */
  | ({ template: 'alert'; about?: string; actor?: string; reason?: string } & Happening)
);

interface Happening {
  event: EventType;
  method?: Method;
  detail?: string;
  at: Instant;
  sourceIp?: string;
  userAgent?: string;
}

/** The request that a notice is about. */
export interface RecoveryNews {
  subject: string;
  requestId: string;
  statusUrl: string;
  readyAt?: Instant;
  /** Its cooling-off starts when this mail has been delivered. */
  startsClock?: boolean;
}

export interface WrittenMail {
  to: string;
  subject: string;
  text: string;
  html: string;
}
