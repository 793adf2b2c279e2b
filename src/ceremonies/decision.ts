import { auditEvent } from '../audit/event.ts';
import { type Account, verifiedAddresses } from '../domain/account.ts';
import type { Caller } from '../domain/caller.ts';
import type { EventDraft } from '../domain/events.ts';
import type { Mail } from '../domain/mail.ts';
import type { Instant } from '../domain/time.ts';
import { mailMessage } from '../outbox/message.ts';
import type { Stored, Write } from '../storage/port.ts';
import { insert, put } from '../storage/writes.ts';
import type { Services } from './services.ts';
import type { Transition } from './transitions/transition.ts';

/** What a ceremony wants to happen. All of it is committed together, or none of it. */
export interface Decision<Result> {
  ok: true;
  value: Result;
  /** The account as it should be. Writing it also guards what the decision read from it. */
  account?: Account;
  writes?: Write[];
  /** The first one is what a security notice is about. None means that nothing changed. */
  events: EventDraft[];
  mail?: Mail[];
}

export interface Occasion {
  transition: Transition;
  caller: Caller;
  actorId?: string;
  /** Fields that every event of this run shares. */
  about?: Partial<EventDraft>;
  before?: Stored<Account>;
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
  const to = changes === 'no account' ? undefined : changes.to;
  if (decision.account.state !== (to === 'same state' ? before?.state : to)) {
    throw new Error(`Undeclared change of state to ${decision.account.state}`);
  }
}

function notices({ account, events: [first] }: Decision<unknown>, occasion: Occasion): Mail[] {
  const { transition, caller, before, now } = occasion;
  if (transition.notifies !== 'owner' || !first) return [];
  const addresses = [before, account].flatMap((held) => (held ? verifiedAddresses(held) : []));
  const from = caller.kind === 'visitor' && {
    sourceIp: caller.sourceIp,
    userAgent: caller.userAgent,
  };
  return [...new Set(addresses)].map((to) => ({
    template: 'notice',
    to,
    event: first.event_type,
    detail: first.detail,
    method: first.method,
    at: now,
    ...from,
  }));
}

export function eventWrites({ keyring }: Services, drafts: EventDraft[], occasion: Occasion) {
  return drafts.map((draft) =>
    insert('event', auditEvent({ ...occasion.about, ...draft }, { ...occasion, keyring })),
  );
}

export function writesFor(services: Services, decision: Decision<unknown>, occasion: Occasion) {
  assertDeclared(decision, occasion);
  const { account, writes = [], events, mail = [] } = decision;
  const subject_id = (account ?? occasion.before)?.id;
  const outgoing = services.policy.mailAvailable ? [...mail, ...notices(decision, occasion)] : [];
  return [
    ...(account ? [put('account', occasion.before, account)] : []),
    ...writes,
    ...eventWrites(services, events, { ...occasion, about: { ...occasion.about, subject_id } }),
    ...outgoing.map((one) => insert('message', mailMessage(services.keyring, one, occasion.now))),
  ];
}
