import type { Method } from './credential.ts';
import type { EventType } from './events.ts';
import type { Duration, Instant } from './time.ts';

/** A mail before it is put into words. */
export type Mail = { to: string } & (
  | { template: 'sign_up' | 'invitation' | 'confirm_address'; link: string; lifetime: Duration }
  | { template: 'code'; code: string; lifetime: Duration }
  | { template: 'already_registered' }
  | {
      template: 'notice';
      event: EventType;
      method?: Method;
      detail?: string;
      at: Instant;
      sourceIp?: string;
      userAgent?: string;
    }
);

export interface WrittenMail {
  to: string;
  subject: string;
  text: string;
  html: string;
}
