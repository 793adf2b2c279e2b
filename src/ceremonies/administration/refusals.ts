import { auditEvent } from '../../audit/event.ts';
import type { Staff, Visitor } from '../../domain/caller.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Refusal } from '../../domain/outcome.ts';
import { insert } from '../../storage/writes.ts';
import type { Services } from '../services.ts';
import { findSignedIn } from '../sessions.ts';

const MAX_REQUEST_LENGTH = 200;

/**
 * Records that somebody asked for more than their rights allow. Any other refusal is left out.
 * `request` is a method and a path. A flood is recorded once, when its wait begins.
 */
export async function auditRefusal(
  services: Services,
  caller: Staff | Visitor,
  { code, reason }: Refusal,
  request: string,
): Promise<void> {
  if (code !== 'forbidden' && code !== 'restricted') return;
  const { store, throttles, keyring, clock } = services;
  const actorId =
    caller.kind === 'staff' ? caller.id : (await findSignedIn(services, caller))?.account.id;
  if (!actorId) return;
  const charged = await throttles.charge(['refusals_by_actor'], { account: actorId });
  if (!charged.ok) return;

  const drafts: EventDraft[] = [
    { event_type: 'admin.request.refused', reason, detail: request.slice(0, MAX_REQUEST_LENGTH) },
    ...charged.value.engaged.map((limit) => ({
      event_type: 'auth.throttle.engaged' as const,
      reason: limit,
    })),
  ];
  const context = { keyring, now: clock.now(), caller, actorId };
  await store.commit(drafts.map((draft) => insert('event', auditEvent(draft, context))));
}
