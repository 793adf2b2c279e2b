import { type Account, accountLabel, verifiedAddresses } from '../domain/account.ts';
import { originOf, signatureOf } from '../domain/caller.ts';
import { remedyFor } from '../domain/dispute.ts';
import type { EventDraft } from '../domain/events.ts';
import type { Mail } from '../domain/mail.ts';
import { stageOf } from '../domain/recovery-request.ts';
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

/** One for each verified address, from before and after the change, each with a link of its own. */
export function securityNotices(
  services: Services,
  decision: Decision<unknown>,
  occasion: Occasion,
) {
  const { before, now, madeWith = 'something stronger' } = { ...occasion, ...decision };
  const after: Account | undefined = decision.account ?? before;
  const event = noticed(decision, occasion);
  const [mail, writes]: [Mail[], Write[]] = [[], []];
  if (!event || !before || !after) return { mail, writes };

  const { request } = decision;
  const recovery = request && {
    subject: after.id,
    requestId: request.id,
    statusUrl: statusUrl(services, after.id, request.id),
    readyAt: request.readyAt,
    startsClock: stageOf(request, now) === 'awaiting_notice',
  };
  const window = services.settings.recovery.dispute_window;
  // The link that cancels must last for as long as there is something to cancel.
  const expiresAt = Math.max(now + window, request?.lapsesAt ?? 0);

  const addresses = new Set([...verifiedAddresses(before), ...verifiedAddresses(after)]);
  for (const to of addresses) {
    const remedy = remedyFor({ before, after, madeWith, at: now }, to, window);
    const change = { event: event.event_type, at: now, remedy };
    const link =
      after.state === 'CLOSED'
        ? undefined
        : prepareLink(services, 'dispute')(after, now, { email: to, change, expiresAt });
    if (link) writes.push(link.write);
    mail.push({
      template: 'notice',
      to,
      ...happening(event, occasion),
      dispute: link?.issued.url,
      recovery,
    });
  }
  if (request?.newAddress && !addresses.has(request.newAddress)) {
    mail.push({
      template: 'notice',
      to: request.newAddress,
      ...happening(event, occasion),
      recovery,
    });
  }
  return { mail, writes };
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
