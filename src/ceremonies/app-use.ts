import type { Grant } from '../domain/grant.ts';
import type { AppUse } from '../domain/signal.ts';
import type { Instant } from '../domain/time.ts';
import type { Stored, Write } from '../storage/port.ts';
import { put, replace } from '../storage/writes.ts';
import { watchSession } from './logout.ts';
import type { Services } from './services.ts';
import { PATIENCE, type QueuedSignal, streamOf } from './signals.ts';

const firstUse = (use: AppUse | undefined, clientId: string) =>
  use?.apps.find((app) => app.clientId === clientId)?.since;

/** Before an app with a stream gets a grant: from now on it hears of this person and session. */
export async function noteAppUse(
  services: Services,
  grant: Pick<Grant, 'clientId' | 'subject' | 'sessionId' | 'createdAt'>,
): Promise<void> {
  const { clientId, subject } = grant;
  if (!streamOf(services, clientId)) return;
  const { store } = services;
  const [client, account, session] = await Promise.all([
    store.get('client', clientId),
    store.get('account', subject),
    store.get('session', grant.sessionId),
  ]);
  // Without its session the grant has no standing, and the app gets no token.
  if (!client || !account || !session || account.state === 'CLOSED') return;
  await watchSession(services, { account, session }, clientId);

  for (;;) {
    const use = await store.get('appUse', subject);
    if ((firstUse(use, clientId) ?? -1) >= client.createdAt) return;
    const others = use?.apps.filter((app) => app.clientId !== clientId) ?? [];
    const apps = [...others, { clientId, since: grant.createdAt }];
    if ((await store.commit([put('appUse', use, { ...use, id: subject, apps })])).ok) return;
  }
}

/** At the closing of an account. The record lasts only for as long as its apps are being told. */
export const forgettingApps = (use: Stored<AppUse> | undefined, now: Instant): Write[] =>
  use ? [replace('appUse', use, { ...use, expiresAt: now + PATIENCE })] : [];

/**
 * An app hears only of people who had consented to it or, if it asks no consent, had used it. A
 * client that is registered under a removed one's id inherits nobody.
 */
export async function mayHear({ store }: Services, queued: QueuedSignal): Promise<boolean> {
  const client = await store.get('client', queued.clientId);
  if (!client) return false;
  const inTime = (at: Instant | undefined) =>
    at !== undefined && client.createdAt <= at && at <= queued.at;
  if (inTime(queued.consentedAt)) return true;
  // Withdrawing a consent must not keep the app from ending a session that it was part of.
  const endsSession = queued.signal.type === 'session-revoked' && queued.sessionId !== undefined;
  if (!client.metadata.first_party && !endsSession) return false;
  return inTime(firstUse(await store.get('appUse', queued.subject), client.id));
}
