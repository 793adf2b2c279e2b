import type { Account } from '../domain/account.ts';
import type { Visitor } from '../domain/caller.ts';
import { admits, type Client, tokenLifetimes } from '../domain/client.ts';
import { advanced, type Binding, type Grant, isOffline, refreshStanding } from '../domain/grant.ts';
import { accept } from '../domain/outcome.ts';
import { isCurrent, isLive, type Session } from '../domain/session.ts';
import type { Instant } from '../domain/time.ts';
import type { Stored } from '../storage/port.ts';
import { insert, remove, replace } from '../storage/writes.ts';
import { noteAppUse } from './app-use.ts';
import { run } from './runner.ts';
import type { Services } from './services.ts';

/** A grant that still holds, with what it rests on. */
export interface Standing {
  grant: Stored<Grant>;
  account: Account;
  client: Client;
  session?: Session;
}

export async function openGrant(services: Services, grant: Grant): Promise<void> {
  await noteAppUse(services, grant);
  if (!(await services.store.commit([insert('grant', grant)])).ok)
    throw new Error('A code was issued twice');
}

/**
 * Every code and token is checked here each time that it is used. Ending a session, suspending an
 * account or withdrawing a consent therefore takes effect at once, without finding any token.
 */
export async function findStanding(
  services: Services,
  id: string,
  findClient: (id: string) => Promise<Client | undefined>,
): Promise<Standing | undefined> {
  const { store, policy, clock } = services;
  const grant = await store.get('grant', id);
  if (!grant) return undefined;
  // Offline access outlasts the session only once the app has taken it up.
  const needsSession = !isOffline(grant) || grant.generation === 0;
  const [account, client, session] = await Promise.all([
    store.get('account', grant.subject),
    findClient(grant.clientId),
    needsSession ? store.get('session', grant.sessionId) : undefined,
  ]);
  if (!account || !isCurrent(grant, account, policy)) return undefined;
  // A client that is registered under a removed one's id inherits nothing from it.
  if (!client || client.createdAt > grant.createdAt || !admits(client.metadata, account))
    return undefined;
  if (needsSession && !(session && isLive(session, account, policy, clock.now()))) return undefined;
  const consented = !grant.consentId || account.consents.some(({ id }) => id === grant.consentId);
  return consented ? { grant, account, client, session } : undefined;
}

function nextExpiry(
  { settings }: Services,
  { grant, client, session }: Standing,
  now: Instant,
): Instant {
  const { offline_idle, offline_lifetime } = tokenLifetimes(client.metadata, settings.tokens);
  if (isOffline(grant)) return Math.min(now + offline_idle, grant.createdAt + offline_lifetime);
  return session?.expiresAt ?? now;
}

async function advance(services: Services, standing: Standing, expiresAt?: Instant) {
  const now = services.clock.now();
  const next = advanced(standing.grant, expiresAt ?? nextExpiry(services, standing, now), now);
  return (await services.store.commit([replace('grant', standing.grant, next)])).ok;
}

/** True for exactly one caller. A grant that gets no refresh token lasts as long as its access token. */
export async function spendCode(services: Services, standing: Standing, boundTo?: Binding) {
  const { clock, settings } = services;
  const { grant, client } = standing;
  const brief = client.metadata.grant_types.includes('refresh_token')
    ? undefined
    : clock.now() + tokenLifetimes(client.metadata, settings.tokens).access_token_lifetime;
  return (
    grant.generation === 0 &&
    advance(services, { ...standing, grant: { ...grant, boundTo } }, brief)
  );
}

/** True if the token was the current one, or was spent a moment ago by a parallel request. */
export async function spendRefreshToken(
  services: Services,
  standing: Standing,
  generation: number,
) {
  const { store, settings, clock } = services;
  const judge = (grant: Grant) =>
    refreshStanding(grant, generation, settings.tokens.refresh_grace, clock.now());
  if (judge(standing.grant) !== 'current') return judge(standing.grant) === 'in_grace';
  if (await advance(services, standing)) return true;
  const latest = await store.get('grant', standing.grant.id);
  return latest !== undefined && judge(latest) === 'in_grace';
}

/** Ends one authorization and its tokens. The person's other grants and the consent stay. */
export const revokeGrant = (services: Services, visitor: Visitor, id: string, reason: string) =>
  run(services, 'grant.revoke', visitor, {
    async load() {
      const grant = await services.store.get('grant', id);
      return accept({
        grant,
        account: grant && (await services.store.get('account', grant.subject)),
      });
    },
    decide: ({ grant }: { grant?: Stored<Grant> }) => ({
      ok: true,
      value: undefined,
      writes: grant ? [remove('grant', grant)] : [],
      events: grant
        ? [
            {
              event_type: 'grant.revoked',
              client_id: grant.clientId,
              sessionId: grant.sessionId,
              reason,
            },
          ]
        : [],
    }),
  });
