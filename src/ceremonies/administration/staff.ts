import { accountLabel } from '../../domain/account.ts';
import { acceptedHashes, predatesRecovery } from '../../domain/api-key.ts';
import type { Staff, Visitor } from '../../domain/caller.ts';
import { ownDemand } from '../../domain/demand.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { isRestricted, rightsOf } from '../../domain/privilege.ts';
import { PERMISSIONS, type Permission, permissionsInScope } from '../../domain/role.ts';
import { MINUTE } from '../../domain/time.ts';
import { replace } from '../../storage/writes.ts';
import { meets } from '../owner.ts';
import type { Services } from '../services.ts';
import type { SignedIn } from '../sessions.ts';
import { parseApiKey } from './api-keys.ts';
import { BREAK_GLASS_ACTOR, findOpenBreakGlass } from './break-glass.ts';

// The four ways to hold administrative rights. Each is worked out afresh for every request.

const staff = (
  { sourceIp, userAgent }: Visitor,
  rest: Omit<Staff, 'kind' | 'sourceIp' | 'userAgent'>,
) => accept<Staff>({ kind: 'staff', sourceIp, userAgent, ...rest });

/** A program never has more rights than the person behind it has now. The operator has them all. */
async function backing({ store, policy, clock }: Services, subject: string | undefined) {
  if (subject === undefined) return { rights: PERMISSIONS };
  const account = await store.get('account', subject);
  return { account, rights: account ? rightsOf(account, policy, clock.now()) : [] };
}

const common = (some: readonly Permission[], others: readonly Permission[]) =>
  some.filter((permission) => others.includes(permission));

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
    permissions: rightsOf(account, policy, now),
    since: account.roleSince ?? now,
    fresh: meets(services, signedIn, ownDemand('action', policy, now)),
  });
}

export async function staffFromBreakGlass(services: Services, visitor: Visitor, cookie: string) {
  const record = await findOpenBreakGlass(services, cookie);
  if (!record) return refuse('sign_in_required', 'break_glass_over');
  return staff(visitor, {
    through: 'break_glass',
    id: `${BREAK_GLASS_ACTOR}${record.id}`,
    label: `break-glass ${record.id}`,
    permissions: PERMISSIONS,
    since: record.createdAt,
    fresh: true,
  });
}

export async function staffFromApiKey(services: Services, visitor: Visitor, presented: string) {
  const { store, keyring, clock } = services;
  const now = clock.now();
  const id = parseApiKey(presented);
  const key = id ? await store.get('apiKey', id) : undefined;
  const isPresented = (hash: string) => keyring.matches('api_key', presented, hash);
  if (!key || !acceptedHashes(key, now).some(isPresented))
    return refuse('sign_in_required', 'api_key_unknown_or_expired');
  const { account, rights } = await backing(services, key.maker.subject);
  if (predatesRecovery(key, account)) return refuse('sign_in_required', 'maker_recovered');
  if (now - (key.lastUsedAt ?? 0) > MINUTE)
    await store.commit([replace('apiKey', key, { ...key, lastUsedAt: now })]);
  return staff(visitor, {
    through: 'api_key',
    id: `api_key:${key.id}`,
    label: `API key ${key.name} (${key.maker.label})`,
    subject: key.maker.subject,
    permissions: common(key.permissions, rights),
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
  // It has no sponsor, and must not pass for the operator's.
  if (client.source === 'self') return refuse('forbidden', 'client_registered_itself');
  const granted = common(
    permissionsInScope(token.scope),
    permissionsInScope(client.metadata.scope),
  );
  const { rights } = await backing(services, client.sponsor);
  return staff(visitor, {
    through: 'client',
    id: `client:${client.id}`,
    label: `client ${client.id}`,
    subject: client.sponsor,
    permissions: common(granted, rights),
    since: client.createdAt,
    fresh: true,
  });
}
