import { findEvents } from '../../audit/query.ts';
import { type Account, newAccount } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { type Credential, changeState } from '../../domain/credential.ts';
import type { AuditEvent } from '../../domain/events.ts';
import { accept } from '../../domain/outcome.ts';
import type { Instant } from '../../domain/time.ts';
import { forgettingApps } from '../app-use.ts';
import { runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';
import { liveSessions } from './sessions.ts';

const MAX_EXPORTED_EVENTS = 10_000;

const iso = (at: Instant | undefined) =>
  at === undefined ? undefined : new Date(at).toISOString();

/** Names each field, so that no secret which is added to a credential can leak by default. */
const describeCredential = (credential: Credential) => ({
  id: credential.id,
  type: credential.type,
  name: credential.name,
  state: credential.state,
  device_bound: credential.type === 'passkey' ? credential.deviceBound : undefined,
  phone_number: credential.type === 'sms' ? credential.number : undefined,
  created_at: iso(credential.createdAt),
  last_used_at: iso(credential.lastUsedAt),
  history: credential.history.map(({ at, state, reason }) => ({ at: iso(at), state, reason })),
});

export const describeAccount = (account: Account) => ({
  id: account.id,
  state: account.state,
  email: account.addresses[0]?.email,
  email_verified: account.addresses[0]?.verified,
  username: account.username,
  name: account.name,
  groups: account.groups,
  addresses: account.addresses,
  credentials: account.credentials.map(describeCredential),
  created_at: iso(account.createdAt),
});

export async function exportAccount(services: Services, visitor: Visitor) {
  const allowed = await runAsOwner(services, 'account.export', visitor, {
    decide: ({ account }) => ({
      ok: true,
      value: account,
      events: [{ event_type: 'account.exported' }],
    }),
  });
  if (!allowed.ok) return allowed;
  const account = allowed.value;

  const events: AuditEvent[] = [];
  for await (const event of findEvents(services.store, { subject: account.id })) {
    if (events.push(event) === MAX_EXPORTED_EVENTS) break;
  }
  const { sessions } = await liveSessions(services, account);
  const use = await services.store.get('appUse', account.id);
  return accept({
    ...describeAccount(account),
    profile: account.profile ?? {},
    consents: account.consents.map(({ clientId, scopes, grantedAt }) => ({
      client_id: clientId,
      scopes,
      granted_at: iso(grantedAt),
    })),
    apps_sent_signals: (use?.apps ?? []).map(({ clientId, since }) => ({
      client_id: clientId,
      since: iso(since),
    })),
    sessions: sessions.map(({ createdAt, lastSeenAt, sourceIp, userAgent }) => ({
      signed_in_at: iso(createdAt),
      last_seen_at: iso(lastSeenAt),
      source_ip: sourceIp,
      user_agent: userAgent,
    })),
    countries: account.habits?.countries ?? [],
    devices: (account.habits?.devices ?? []).map(({ userAgent, lastSeenAt }) => ({
      user_agent: userAgent,
      last_seen_at: iso(lastSeenAt),
    })),
    events,
  });
}

/** What stays keeps the `sub` from ever being used again, and says nothing about the person. */
export function closed(account: Account, at: Instant): Account {
  const { id, userHandle, createdAt } = account;
  const credentials = account.credentials.map((held) => ({
    ...(held.state === 'REVOKED'
      ? held
      : changeState(held, { at, state: 'REVOKED', reason: 'account_closed' })),
    name: undefined,
  }));
  const epochs = { sessionEpoch: account.sessionEpoch + 1, linkEpoch: account.linkEpoch + 1 };
  return newAccount(
    { id, userHandle, createdAt, state: 'CLOSED', addresses: [], credentials, ...epochs },
    at,
  );
}

export const closeAccount = (services: Services, visitor: Visitor) =>
  runAsOwner(services, 'account.close', visitor, {
    load: async ({ account }) => ({ use: await services.store.get('appUse', account.id) }),
    decide: ({ account, session, use }, _, now) => ({
      ok: true,
      value: undefined,
      account: closed(account, now),
      ends: [session],
      writes: forgettingApps(use, now),
      events: [
        { event_type: 'account.closed' },
        { event_type: 'auth.session.revoked_all', reason: 'account_closed' },
      ],
    }),
  });
