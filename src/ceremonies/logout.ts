import { endOf, isLive, type Session } from '../domain/session.ts';
import { DAY, type Instant } from '../domain/time.ts';
import { message } from '../outbox/message.ts';
import { sortable } from '../storage/catalogue.ts';
import type { Stored, Write } from '../storage/port.ts';
import { scan } from '../storage/scan.ts';
import { insert, remove, replace } from '../storage/writes.ts';
import type { Services } from './services.ts';
import type { SignedIn } from './sessions.ts';

// A session can end in three ways: it is removed, an epoch passes it by, or it runs out. Each ends
// in `endingSession`, so its apps are told once, whatever the reason.

export interface Logout {
  clientId: string;
  subject: string;
  sessionId: string;
}

/** One account's sessions or, without a subject, everybody's. */
export interface EndedSessions {
  subject?: string;
}

/** The record outlasts the session, so that there is still something to find the apps in. */
const LINGER = 7 * DAY;

export function endingSession(
  { keyring }: Services,
  session: Stored<Session>,
  now: Instant,
): Write[] {
  const logouts = (session.logout?.clients ?? []).map((clientId) => {
    const logout: Logout = { clientId, subject: session.subject, sessionId: session.id };
    return insert('message', message(keyring, 'logout', logout, now, DAY));
  });
  return [remove('session', session), ...logouts];
}

export const endingAll = ({ keyring }: Services, ended: EndedSessions, now: Instant) =>
  insert('message', message(keyring, 'ended_sessions', ended, now));

/** Notes that an app wants to hear of this session's end. False if the session has ended already. */
export async function watchSession(
  { store, policy }: Services,
  { account, session }: SignedIn,
  clientId: string,
) {
  for (
    let read: Stored<Session> | undefined = session;
    read;
    read = await store.get('session', session.id)
  ) {
    const clients = read.logout?.clients ?? [];
    if (clients.includes(clientId)) return true;
    const logout = { clients: [...clients, clientId], checkAt: endOf(read, account, policy) };
    const expiresAt = read.logout ? read.expiresAt : read.expiresAt + LINGER;
    if ((await store.commit([replace('session', read, { ...read, logout, expiresAt })])).ok)
      return true;
  }
  return false;
}

/** A session that signs in afresh keeps its apps, and so its record keeps lingering. */
export const keepingApps = (previous: Session | undefined, next: Session): Session =>
  previous?.logout
    ? { ...next, logout: previous.logout, expiresAt: next.expiresAt + LINGER }
    : next;

async function removeIfEnded(services: Services, id: string): Promise<void> {
  const { store, policy, clock } = services;
  for (;;) {
    const session = await store.get('session', id);
    if (!session) return;
    const account = await store.get('account', session.subject);
    const now = clock.now();
    let writes = endingSession(services, session, now);
    if (account && isLive(session, account, policy, now)) {
      if (!session.logout || now < session.logout.checkAt) return;
      const logout = { ...session.logout, checkAt: endOf(session, account, policy) };
      writes = [replace('session', session, { ...session, logout })];
    }
    if ((await store.commit(writes)).ok) return;
  }
}

/** The outbox's channel for `endingAll`. The sessions are dead already; this only tells the apps. */
export async function clearEndedSessions(services: Services, { subject }: EndedSessions) {
  const { store } = services;
  // Everybody's sessions end by the policy's epoch, which this node may not have read yet.
  if (!subject) await services.refreshPolicy();
  const sessions = subject
    ? scan(store, 'session', 'bySubject', { group: subject })
    : scan(store, 'session', 'byLogoutCheck', { group: 'watched' });
  for await (const { id } of sessions) await removeIfEnded(services, id);
  services.wakeOutbox();
}

export async function clearExpiredSessions(services: Services): Promise<void> {
  const due = { group: 'watched', before: sortable(services.clock.now() + 1) };
  for await (const { id } of scan(services.store, 'session', 'byLogoutCheck', due))
    await removeIfEnded(services, id);
}
