import type { Grant } from '../domain/grant.ts';
import type { Instant } from '../domain/time.ts';
import { put } from '../storage/writes.ts';
import { watchSession } from './logout.ts';
import type { Services } from './services.ts';
import { type QueuedSignal, streamOf } from './signals.ts';

/** A client id holds no space. */
const useId = ({ clientId, subject }: { clientId: string; subject: string }) =>
  `${clientId} ${subject}`;

/** Before an app with a stream gets a grant: from now on it hears of this person and session. */
export async function noteAppUse(
  services: Services,
  grant: Pick<Grant, 'clientId' | 'subject' | 'sessionId' | 'createdAt'>,
): Promise<void> {
  if (!streamOf(services, grant.clientId)) return;
  const { store } = services;
  const id = useId(grant);
  const [client, use, account, session] = await Promise.all([
    store.get('client', grant.clientId),
    store.get('appUse', id),
    store.get('account', grant.subject),
    store.get('session', grant.sessionId),
  ]);
  // Without its session the grant has no standing, and the app gets no token.
  if (!client || !account || !session) return;
  await watchSession(services, { account, session }, client.id);
  if (use && use.since >= client.createdAt) return;
  // A conflict means that a parallel request has noted the same.
  await store.commit([put('appUse', use, { id, since: grant.createdAt })]);
}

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
  return inTime((await store.get('appUse', useId(queued)))?.since);
}
