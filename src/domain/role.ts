import type { Admin } from './caller.ts';
import { type Refusal, refuse } from './outcome.ts';

export const PERMISSIONS = [
  'api_keys:write',
  'audit:read',
  'clients:read',
  'clients:write',
  'groups:read',
  'groups:write',
  'keys:read',
  'keys:write',
  'requests:approve',
  'requests:read',
  'requests:write',
  'roles:write',
  'users:read',
  'users:write',
] as const;
export type Permission = (typeof PERMISSIONS)[number];

export const ROLES = ['administrator', 'support', 'auditor'] as const;
export type Role = (typeof ROLES)[number];

export const PERMISSIONS_OF: Record<Role, readonly Permission[]> = {
  administrator: PERMISSIONS,
  // Not groups: a group opens apps, and support could put an account of its own into one.
  support: [
    'api_keys:write',
    'clients:read',
    'groups:read',
    'requests:read',
    'requests:write',
    'users:read',
    'users:write',
  ],
  auditor: ['api_keys:write', ...PERMISSIONS.filter((name) => name.endsWith(':read'))],
};

/** No program holds these: it could stand in for a person's approval, or prolong its own life. */
const PEOPLE_ONLY: readonly Permission[] = ['requests:approve', 'api_keys:write'];

export const DELEGABLE = PERMISSIONS.filter((name) => !PEOPLE_ONLY.includes(name));

/** A client asks for a permission as this scope. */
export const scopeOf = (permission: Permission) => `gatehouse:${permission}`;

export const permissionsInScope = (scope = '') =>
  DELEGABLE.filter((name) => scope.split(' ').includes(scopeOf(name)));

export const can = (admin: Admin, permission: Permission) =>
  admin.kind === 'operator' || admin.permissions.includes(permission);

/**
 * Nobody hands out more than they hold, or a key could appoint an account of its own and approve
 * with that. Making keys is left out, because it adds nothing to the rights of whoever makes them.
 */
export function refuseToAppoint(admin: Admin, role: Role | undefined): Refusal | undefined {
  const permission =
    role && PERMISSIONS_OF[role].find((one) => one !== 'api_keys:write' && !can(admin, one));
  return permission && refuse('forbidden', 'role_beyond_own_rights', { permission });
}

/** What an administrative act asks of whoever does it. */
export interface Access {
  permission: Permission;
  proof?: 'administrative session' | 'recent administrative sign-in';
}

export function refuseAccess(admin: Admin, { permission, proof }: Access): Refusal | undefined {
  if (!can(admin, permission)) return refuse('forbidden', 'permission_missing', { permission });
  const stale = proof === 'recent administrative sign-in' && admin.kind === 'staff' && !admin.fresh;
  return stale ? refuse('step_up_required', 'proof_too_weak_or_old') : undefined;
}
