import { TIMER } from '../../domain/caller.ts';
import type { RecoveryNews } from '../../domain/mail.ts';
import {
  coolingOffFrom,
  liveRequest,
  nextTimer,
  stageOf,
  withRequest,
} from '../../domain/recovery-request.ts';
import { sortable } from '../../storage/catalogue.ts';
import { scan } from '../../storage/scan.ts';
import { runOnUser } from '../administration/admin.ts';
import { UNCHANGED } from '../decision.ts';
import type { Services } from '../services.ts';

/** A wait that nobody approved is the owner's only defence, so it runs only once they can know of it. */
export const startClock = (services: Services, { subject, requestId }: RecoveryNews) =>
  runOnUser(services, 'request.start_clock', TIMER, subject, (account, now) => {
    const request = liveRequest(account, requestId, now);
    if (!request || stageOf(request, now) !== 'awaiting_notice') return UNCHANGED;
    const running = coolingOffFrom(request, services.settings.recovery, now);
    return {
      ok: true,
      value: undefined,
      account: withRequest(account, requestId, running),
      events: [{ event_type: 'auth.recovery.cooling_off' }],
    };
  });

const tick = (services: Services, subject: string, id: string) =>
  runOnUser(services, 'request.tick', TIMER, subject, (account, now) => {
    const due = account.requests?.find(
      (request) => request.id === id && nextTimer(request).at <= now,
    );
    if (!due) return UNCHANGED;
    const common = { ok: true, value: undefined, madeWith: 'a request' } as const;
    if (now >= due.lapsesAt) {
      return {
        ...common,
        account: withRequest(account, id),
        events: [{ event_type: 'auth.recovery.lapsed' }],
      };
    }
    const ready = stageOf(due, now) === 'ready';
    const request = { ...due, told: ready ? ('ready' as const) : ('reminder' as const) };
    const event_type = ready ? 'auth.recovery.ready' : 'auth.recovery.reminded';
    return {
      ...common,
      account: withRequest(account, id, request),
      events: [{ event_type }],
      request,
    };
  });

/** Sends the reminders that are due. Whether a request can be finished depends only on the clock. */
export async function runRecoveryTimers(services: Services): Promise<void> {
  const due = { group: 'pending', before: sortable(services.clock.now() + 1) };
  for await (const account of scan(services.store, 'account', 'byRequestTimer', due)) {
    for (const { id } of account.requests ?? []) await tick(services, account.id, id);
  }
}
