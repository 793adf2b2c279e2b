import { type Account, accountLabel, isOpen } from '../../domain/account.ts';
import { acceptedHashes } from '../../domain/api-key.ts';
import type { Staff, Visitor } from '../../domain/caller.ts';
import { ownDemand } from '../../domain/demand.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { isRestricted } from '../../domain/privilege.ts';
import { freezingRequest } from '../../domain/recovery-request.ts';
import {
  PERMISSIONS,
  PERMISSIONS_OF,
  type Permission,
  permissionsInScope,
} from '../../domain/role.ts';
import { MINUTE } from '../../domain/time.ts';
import { replace } from '../../storage/writes.ts';
import { meets } from '../owner.ts';
import type { Services } from '../services.ts';
import type { SignedIn } from '../sessions.ts';
import { parseApiKey } from './api-keys.ts';

// The four ways to hold administrative rights. Each is worked out afresh for every request.

const staff = (
  { sourceIp, userAgent }: Visitor,
  rest: Omit<Staff, 'kind' | 'sourceIp' | 'userAgent'>,
) => accept<Staff>({ kind: 'staff', sourceIp, userAgent, ...rest });

function rightsOf({ clock }: Services, account: Account | undefined): readonly Permission[] {
  const now = clock.now();
  const able =
    account?.role &&
    isOpen(account) &&
    !isRestricted(account, now) &&
    !freezingRequest(account, now);
  return able && account.role ? PERMISSIONS_OF[account.role] : [];
}

/** A program never has more rights than the person behind it has now. */
async function cappedBy(services: Services, subject: string | undefined, wanted: Permission[]) {
  if (subject === undefined) return wanted;
  const rights = rightsOf(services, await services.store.get('account', subject));
  return wanted.filter((permission) => rights.includes(permission));
}

export function staffFromSession(
  services: Services,
  visitor: Visitor,
  signedIn: SignedIn,
): Outcome<Staff> {
  const { policy, clock } = services;
  const { account } = signedIn;
  const now = clock.now();
  if (!account.role) return refuse('forbidden', 'no_role');
  if (isRestricted(account, now)) return refuse('restricted', 'recently_recovered');
  if (!meets(services, signedIn, ownDemand(undefined, policy, now))) {
    return refuse('step_up_required', 'below_policy');
  }
  return staff(visitor, {
    through: 'account',
    id: account.id,
    label: accountLabel(account),
    subject: account.id,
    permissions: rightsOf(services, account),
    since: account.roleSince ?? now,
    fresh: meets(services, signedIn, ownDemand('action', policy, now)),
  });
}

export async function staffFromBreakGlass(services: Services, visitor: Visitor, cookie: string) {
  const { store, keyring, clock } = services;
  const record = await store.find(
    'breakGlass',
    'cookie',
    keyring.digest('break_glass', `cookie:${cookie}`),
  );
  if (!record?.used || clock.now() >= record.used.until)
    return refuse('sign_in_required', 'break_glass_over');
  return staff(visitor, {
    through: 'break_glass',
    id: `break_glass:${record.id}`,
    label: `break-glass ${record.id}`,
    // A key would outlive the hour, with nobody to answer for it.
    permissions: PERMISSIONS.filter((permission) => permission !== 'api_keys:write'),
    since: record.createdAt,
    fresh: true,
  });
}

export async function staffFromApiKey(services: Services, visitor: Visitor, presented: string) {
  const { store, keyring, clock } = services;
  const now = clock.now();
  const id = parseApiKey(presented);
  const key = id ? await store.get('apiKey', id) : undefined;
  if (
    !key ||
    !acceptedHashes(key, now).some((hash) => keyring.matches('api_key', presented, hash))
  ) {
    return refuse('sign_in_required', 'api_key_unknown_or_expired');
  }
  if (now - (key.lastUsedAt ?? 0) > MINUTE)
    await store.commit([replace('apiKey', key, { ...key, lastUsedAt: now })]);
  return staff(visitor, {
    through: 'api_key',
    id: `api_key:${key.id}`,
    label: `API key ${key.name} (${key.maker.label})`,
    subject: key.maker.subject,
    permissions: await cappedBy(services, key.maker.subject, key.permissions),
    since: key.createdAt,
    fresh: true,
  });
}

/** For a client-credentials token that the protocol layer has found to be live. */
export async function staffFromClient(
  services: Services,
  visitor: Visitor,
  token: { clientId: string; scope?: string },
) {
  const client = await services.store.get('client', token.clientId);
  if (!client) return refuse('sign_in_required', 'client_removed');
  const registered = permissionsInScope(client.metadata.scope);
  const granted = permissionsInScope(token.scope).filter((permission) =>
    registered.includes(permission),
  );
  return staff(visitor, {
    through: 'client',
    id: `client:${client.id}`,
    label: `client ${client.id}`,
    subject: client.sponsor,
    permissions: await cappedBy(services, client.sponsor, granted),
    since: client.createdAt,
    fresh: true,
  });
}
