import { randomId } from '../crypto/random.ts';
import type { Account } from '../domain/account.ts';
import type { Caller } from '../domain/caller.ts';
import { currentLevel, type Session } from '../domain/session.ts';
import {
  changedCredentials,
  credentialSignals,
  levelSignal,
  type Signal,
} from '../domain/signal.ts';
import { DAY, type Instant } from '../domain/time.ts';
import { message } from '../outbox/message.ts';
import type { Write } from '../storage/port.ts';
import { insert } from '../storage/writes.ts';
import type { Decision, Occasion } from './decision.ts';
import type { Services } from './services.ts';

/** It holds nothing of the stream's settings, so a mended one applies to what is already queued. */
export interface QueuedSignal {
  clientId: string;
  signal: Signal;
  subject: string;
  /** Absent when the signal is about the person as a whole. */
  sessionId?: string;
  at: Instant;
  /** Shared by the signals that one change caused. */
  transaction: string;
  initiator?: 'user' | 'admin' | 'system';
  /** When the person had consented to the app, if they had. */
  consentedAt?: Instant;
}

/** How long the delivery of a signal is tried. */
export const PATIENCE = 3 * DAY;

export const streamOf = ({ settings }: Services, clientId: string) =>
  settings.shared_signals.find(({ client_id }) => client_id === clientId);

const wants = (services: Services, clientId: string, type: Signal['type']) =>
  streamOf(services, clientId)?.events.includes(type) ?? false;

function queue(
  services: Services,
  clients: string[],
  signals: Signal[],
  about: Pick<QueuedSignal, 'subject' | 'sessionId' | 'at' | 'initiator'>,
  consents: Account['consents'] = [],
): Write[] {
  const transaction = randomId();
  return clients.flatMap((clientId) => {
    const consentedAt = consents.find((consent) => consent.clientId === clientId)?.grantedAt;
    return signals
      .filter(({ type }) => wants(services, clientId, type))
      .map((signal): QueuedSignal => ({ ...about, clientId, signal, transaction, consentedAt }))
      .map((queued) =>
        insert('message', message(services.keyring, 'signal', queued, about.at, PATIENCE)),
      );
  });
}

function initiatorOf(caller: Caller) {
  if (caller.kind === 'visitor') return 'user';
  return caller.kind === 'operator' && caller.id === 'timer' ? 'system' : 'admin';
}

const sessionsIn = (writes: Write[] = []) =>
  writes.flatMap((write) =>
    write.kind === 'session' && write.op === 'replace' ? [write.record] : [],
  );

/** Queued for every stream. Delivery drops those whose app does not know the person. */
export function accountSignals(
  services: Services,
  { account, writes }: Decision<unknown>,
  { before, caller, now }: Occasion,
): Write[] {
  const clients = services.settings.shared_signals.map(({ client_id }) => client_id);
  if (!before || !account || clients.length === 0) return [];
  const signals = credentialSignals(before, account);
  // An app with an offline token may have no session left to hear the end of.
  const spared = sessionsIn(writes).some((kept) => kept.sessionEpoch === account.sessionEpoch);
  if (account.sessionEpoch > before.sessionEpoch && !spared) {
    signals.push({ type: 'session-revoked' });
  }
  const about = { subject: account.id, at: now, initiator: initiatorOf(caller) } as const;
  return queue(services, clients, signals, about, before.consents);
}

export const sessionEndSignals = (services: Services, session: Session, at: Instant) =>
  queue(services, session.logout?.clients ?? [], [{ type: 'session-revoked' }], {
    subject: session.subject,
    sessionId: session.id,
    at,
  });

/** True if the account's sessions must be looked at, because the level of one may have moved. */
export function mayMoveLevel(
  { settings }: Services,
  { account, writes }: Decision<unknown>,
  { before }: Occasion,
): boolean {
  if (settings.shared_signals.length === 0) return false;
  const changes = before && account ? changedCredentials(before, account) : [];
  return (
    changes.some(({ change }) => change !== 'create') ||
    sessionsIn(writes).some(({ logout }) => logout?.level)
  );
}

/** The session's level, if any of these apps follows it, and the signals if it has moved. */
export function followLevel(
  services: Services,
  { session, account }: { session: Session; account: Account },
  clients: string[],
) {
  if (!clients.some((id) => wants(services, id, 'assurance-level-change'))) return { signals: [] };
  const at = services.clock.now();
  const level = currentLevel(session, account, at);
  const { level: told = level, clients: earlier = [] } = session.logout ?? {};
  const moved = told === level ? [] : [levelSignal(told, level)];
  const about = { subject: account.id, sessionId: session.id, at };
  return {
    level,
    fallsAt: level === 'aal1' ? undefined : session.decaysAt,
    signals: queue(services, earlier, moved, about, account.consents),
  };
}
