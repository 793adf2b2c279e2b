import type { Account } from '../domain/account.ts';
import { endOf, isLive, type Session } from '../domain/session.ts';
import { DAY, type Instant } from '../domain/time.ts';
import { message } from '../outbox/message.ts';
import { sortable } from '../storage/catalogue.ts';
import type { Stored, Write } from '../storage/port.ts';
import { scan } from '../storage/scan.ts';
import { insert, remove, replace } from '../storage/writes.ts';
import type { Services } from './services.ts';
import type { SignedIn } from './sessions.ts';
import { followLevel, sessionEndSignals } from './signals.ts';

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

export function endingSession(services: Services, session: Stored<Session>, now: Instant): Write[] {
  const logouts = (session.logout?.clients ?? []).map((clientId) => {
    const logout: Logout = { clientId, subject: session.subject, sessionId: session.id };
    return insert('message', message(services.keyring, 'logout', logout, now, DAY));
  });
  return [remove('session', session), ...logouts, ...sessionEndSignals(services, session, now)];
}

export const endingAll = ({ keyring }: Services, ended: EndedSessions, now: Instant) =>
  insert('message', message(keyring, 'ended_sessions', ended, now));

/** What the session is to remember for these apps, and the signals if its level has moved. */
function watching(services: Services, session: Session, account: Account, clients: string[]) {
  const {
    level,
    fallsAt = Infinity,
    signals,
  } = followLevel(services, { session, account }, clients);
  const checkAt = Math.min(endOf(session, account, services.policy), fallsAt);
  return { logout: { clients, checkAt, level }, signals };
}

/** Notes that an app wants to hear of this session's end. False if the session has ended already. */
export async function watchSession(
  services: Services,
  { account, session }: SignedIn,
  clientId: string,
) {
  const { store } = services;
  for (
    let read: Stored<Session> | undefined = session;
    read;
    read = await store.get('session', session.id)
  ) {
    const clients = read.logout?.clients ?? [];
    if (clients.includes(clientId)) return true;
    const { logout, signals } = watching(services, read, account, [...clients, clientId]);
    const expiresAt = read.logout ? read.expiresAt : read.expiresAt + LINGER;
    const watched = replace('session', read, { ...read, logout, expiresAt });
    if ((await store.commit([watched, ...signals])).ok) return true;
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
      if (!session.logout) return;
      const { logout, signals } = watching(services, session, account, session.logout.clients);
      if (now < session.logout.checkAt && logout.level === session.logout.level) return;
      writes = [replace('session', session, { ...session, logout }), ...signals];
    }
    if ((await store.commit(writes)).ok) return;
  }
}

/** The outbox's channel for `endingAll`. It only tells the apps what has ended, or changed level. */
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
