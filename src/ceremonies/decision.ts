import { auditEvent } from '../audit/event.ts';
import { type Account, languageOf } from '../domain/account.ts';
import type { Caller } from '../domain/caller.ts';
import type { MadeWith } from '../domain/dispute.ts';
import type { EventDraft } from '../domain/events.ts';
import type { Mail } from '../domain/mail.ts';
import type { RecoveryRequest } from '../domain/recovery-request.ts';
import type { Session } from '../domain/session.ts';
import type { Instant } from '../domain/time.ts';
import { mailMessage } from '../outbox/message.ts';
import type { Stored, Write } from '../storage/port.ts';
import { insert, put } from '../storage/writes.ts';
import { endingAll, endingSession } from './logout.ts';
import { alerts, securityNotices } from './notices.ts';
import type { Services } from './services.ts';
import { accountSignals, mayMoveLevel } from './signals.ts';
import type { Transition } from './transitions/transition.ts';

/** What a ceremony wants to happen. All of it is committed together, or none of it. */
export interface Decision<Result> {
  ok: true;
  value: Result;
  /** The account as it should be. Writing it also guards what the decision read from it. */
  account?: Account;
  /** Sessions to end. Their apps are told. */
  ends?: Stored<Session>[];
  writes?: Write[];
  /** The first one is what a security notice is about. None means that nothing changed. */
  events: EventDraft[];
  mail?: Mail[];
  madeWith?: MadeWith;
  /** The recovery request that the notice should report on. */
  request?: RecoveryRequest;
}

export const UNCHANGED: Decision<undefined> = { ok: true, value: undefined, events: [] };

export interface Occasion {
  transition: Transition;
  caller: Caller;
  actorId?: string;
  /** Fields that every event of this run shares. */
  about?: Partial<EventDraft>;
  before?: Stored<Account>;
  /** Those to alert, where the table says so. */
  administrators?: Account[];
  now: Instant;
}

/** A ceremony that does other than its table row says is a bug, and must not reach the database. */
function assertDeclared(decision: Decision<unknown>, { transition, before }: Occasion) {
  const { changes, events, notifies } = transition;
  const undeclared = decision.events.find(({ event_type }) => !events.success.includes(event_type));
  if (undeclared) throw new Error(`Undeclared event ${undeclared.event_type}`);
  if (decision.mail?.length && notifies === 'nobody') throw new Error('Undeclared mail');
  if (!decision.account) return;
  if (decision.events.length === 0) throw new Error('A change to an account needs an event');
  const to =
    changes === 'no account' ? [] : changes.to === 'same state' ? before?.state : changes.to;
  if (![to].flat().includes(decision.account.state)) {
    throw new Error(`Undeclared change of state to ${decision.account.state}`);
  }
}

export function eventWrites({ keyring }: Services, drafts: EventDraft[], occasion: Occasion) {
  return drafts.map((draft) =>
    insert('event', auditEvent({ ...occasion.about, ...draft }, { ...occasion, keyring })),
  );
}

function mailWrites(services: Services, decision: Decision<unknown>, occasion: Occasion): Write[] {
  if (!services.policy.mailAvailable) return [];
  const notices = securityNotices(services, decision, occasion);
  // An account's mail is never in the language of whoever caused it, who may be an intruder.
  const { caller, before: account = decision.account } = occasion;
  const locale = account
    ? languageOf(account)
    : caller.kind === 'visitor'
      ? caller.locale
      : undefined;
  const toOwner = [...(decision.mail ?? []), ...notices.mail].map((mail) => ({ ...mail, locale }));
  const outgoing = [...toOwner, ...alerts(decision, occasion)];
  const messages = outgoing.map((mail) =>
    insert('message', mailMessage(services.keyring, mail, occasion.now)),
  );
  return [...notices.writes, ...messages];
}

export function writesFor(services: Services, decision: Decision<unknown>, occasion: Occasion) {
  assertDeclared(decision, occasion);
  const { account, ends = [], writes = [], events } = decision;
  const { before, now } = occasion;
  const about = { ...occasion.about, subject_id: (account ?? before)?.id };
  const revokesAll = account && before && account.sessionEpoch > before.sessionEpoch;
  const reviews = before && (revokesAll || mayMoveLevel(services, decision, occasion));
  return [
    ...(account ? [put('account', before, account)] : []),
    ...writes,
    ...ends.flatMap((session) => endingSession(services, session, now)),
    ...(reviews ? [endingAll(services, { subject: before.id }, now)] : []),
    ...accountSignals(services, decision, occasion),
    ...eventWrites(services, events, { ...occasion, about }),
    ...mailWrites(services, decision, occasion),
  ];
}
