import type { Permission } from './role.ts';
import type { Instant } from './time.ts';

interface OverHttp {
  sourceIp: string;
  userAgent: string;
}

/** A browser or an app. */
export interface Visitor extends OverHttp {
  kind: 'visitor';
  sessionCookie?: string;
  deviceCookie?: string;
  /** The language of the pages that it is being shown. */
  locale?: string;
}

/** Somebody, or some program, with administrative rights. */
export interface Staff extends OverHttp {
  kind: 'staff';
  through: 'account' | 'break_glass' | 'api_key' | 'client';
  /** The audit log's `actor_id`. */
  id: string;
  label: string;
  /** The account that answers for it: the person's own, or that of a key's maker. */
  subject?: string;
  permissions: readonly Permission[];
  /** When it got its rights. */
  since: Instant;
  /** Its proof is recent enough for a critical action. */
  fresh: boolean;
}

/** Whoever controls the server: its command line, its settings file, its own timers. */
export interface Operator {
  kind: 'operator';
  id: 'cli' | 'settings' | 'timer';
}

export type Admin = Staff | Operator;
export type Caller = Visitor | Admin;

export const TIMER: Operator = { kind: 'operator', id: 'timer' };

export const actorOf = (admin: Admin) =>
  admin.kind === 'staff' ? admin.id : `operator:${admin.id}`;

/** Who did something, as a record keeps it. */
export interface Signature {
  id: string;
  label: string;
  subject?: string;
}

export const signatureOf = (admin: Admin): Signature =>
  admin.kind === 'staff'
    ? { id: admin.id, label: admin.label, subject: admin.subject }
    : { id: actorOf(admin), label: actorOf(admin) };

export const originOf = (caller: Caller): Partial<OverHttp> =>
  caller.kind === 'operator' ? {} : { sourceIp: caller.sourceIp, userAgent: caller.userAgent };
