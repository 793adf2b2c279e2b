import { type Account, accountLabel, verifiedAddresses } from '../domain/account.ts';
import { originOf, signatureOf } from '../domain/caller.ts';
import { type Change, disputable } from '../domain/dispute.ts';
import type { EventDraft } from '../domain/events.ts';
import type { Mail } from '../domain/mail.ts';
import {
  freezingRequest,
  type RecoveryRequest,
  stageOf,
  trusts,
} from '../domain/recovery-request.ts';
import type { Instant } from '../domain/time.ts';
import type { Write } from '../storage/port.ts';
import type { Decision, Occasion } from './decision.ts';
import { prepareLink } from './links.ts';
import { statusUrl } from './recovery/status.ts';
import type { Services } from './services.ts';

function happening({ event_type: event, method, detail }: EventDraft, { caller, now }: Occasion) {
  return { event, method, detail, at: now, ...originOf(caller) };
}

/** The event that the owner is told of, if the table says to tell them. */
function noticed({ events }: Decision<unknown>, { transition: { notifies } }: Occasion) {
  if (typeof notifies === 'object') {
    const notable = 'ownerOf' in notifies ? notifies.ownerOf : [];
    return notable.flatMap((type) => events.filter(({ event_type }) => event_type === type))[0];
  }
  return notifies.startsWith('owner') ? events[0] : undefined;
}

function recoveryNews(services: Services, { id }: Account, request: RecoveryRequest, now: Instant) {
  return {
    subject: id,
    requestId: request.id,
    statusUrl: statusUrl(services, id, request.id),
    readyAt: request.readyAt,
    startsClock: stageOf(request, now) === 'awaiting_notice',
  };
}

/** Whoever waits at an address that the account does not have yet hears how their request fares. */
function waitingAddresses(before: Account, after: Account, reported?: RecoveryRequest): string[] {
  const ended = (before.requests ?? []).filter(
    ({ id }) => !after.requests?.some((request) => request.id === id),
  );
  return [reported, ...ended].flatMap((request) => request?.newAddress ?? []);
}

function mayDispute({ event, after, at }: Change, address: string): boolean {
  // Otherwise each use of a link would earn another, and sign the owner out for ever.
  if (event.event_type === 'account.disputed' || after.state === 'CLOSED') return false;
  const frozen = freezingRequest(after, at);
  return !frozen || trusts(frozen, address);
}

/** One for each verified address, from before and after the change, each with a link of its own. */
export function securityNotices(
  services: Services,
  decision: Decision<unknown>,
  occasion: Occasion,
): { mail: Mail[]; writes: Write[] } {
  const { before, now } = occasion;
  const event = noticed(decision, occasion);
  if (!event || !before) return { mail: [], writes: [] };

  const { account: after = before, madeWith = 'something stronger', request } = decision;
  const { event_type, method, detail } = event;
  const change: Change = {
    event: { event_type, method, detail },
    at: now,
    before,
    after,
    madeWith,
  };
  const window = services.settings.recovery.dispute_window;
  // The link that cancels must last for as long as there is something to cancel.
  const expiresAt = Math.max(now + window, request?.lapsesAt ?? 0);

  const own = [...verifiedAddresses(before), ...verifiedAddresses(after)];
  const recipients = [...new Set([...own, ...waitingAddresses(before, after, request)])];
  const links = recipients.map((email) =>
    own.includes(email) && mayDispute(change, email)
      ? prepareLink(services, 'dispute')(after, now, {
          email,
          change: disputable(change, email, window),
          expiresAt,
        })
      : undefined,
  );
  return {
    writes: links.flatMap((link) => link?.write ?? []),
    mail: recipients.map((to, position) => ({
      template: 'notice',
      to,
      ...happening(event, occasion),
      dispute: links[position]?.issued.url,
      recovery: request && recoveryNews(services, after, request, now),
    })),
  };
}

export function alerts(
  { events: [event], ...decision }: Decision<unknown>,
  occasion: Occasion,
): Mail[] {
  const { administrators = [], caller, before } = occasion;
  const account = decision.account ?? before;
  if (!event) return [];
  return administrators.flatMap(verifiedAddresses).map((to) => ({
    template: 'alert',
    to,
    ...happening(event, occasion),
    about: account && accountLabel(account),
    actor: caller.kind === 'visitor' ? undefined : signatureOf(caller).label,
    reason: event.reason,
  }));
}
