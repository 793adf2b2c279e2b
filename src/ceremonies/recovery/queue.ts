import { eventPage } from '../../audit/query.ts';
import { type Account, accountLabel } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import { accept, refuse } from '../../domain/outcome.ts';
import {
  liveRequest,
  liveRequests,
  type RecoveryRequest,
  stageOf,
} from '../../domain/recovery-request.ts';
import { refuseApprover } from '../../domain/recovery-review.ts';
import type { Instant } from '../../domain/time.ts';
import { reading } from '../administration/admin.ts';
import { describeUser } from '../administration/user-queries.ts';
import type { Services } from '../services.ts';

export const queued = (account: Account, request: RecoveryRequest, now: Instant) => ({
  ...request,
  subject: account.id,
  label: accountLabel(account),
  stage: stageOf(request, now),
});
export type QueuedRequest = ReturnType<typeof queued>;

/** `limit` counts accounts, each of which may have a few requests. */
export const listRequests = (
  services: Services,
  admin: Admin,
  page: { limit: number; cursor?: string },
) =>
  reading(admin, 'requests:read', async () => {
    const now = services.clock.now();
    const { records, cursor } = await services.store.list('account', 'byRequestTimer', {
      group: 'pending',
      ...page,
    });
    const requests = records.flatMap((account) =>
      liveRequests(account, now).map((one) => queued(account, one, now)),
    );
    return accept({ requests, cursor });
  });

/** A request, with what a reviewer needs to judge it. */
export const showRequest = (services: Services, admin: Admin, subject: string, id: string) =>
  reading(admin, 'requests:read', async () => {
    const now = services.clock.now();
    const account = await services.store.get('account', subject);
    const request = account && liveRequest(account, id, now);
    if (!request) return refuse('not_found', 'no_such_request');
    const { events: history } = await eventPage(services.store, { subject, limit: 100 });
    const earlier = history.filter(
      (event) =>
        event.event_type === 'auth.login.succeeded' &&
        Date.parse(event.occurred_at) < request.openedAt,
    );
    return accept({
      request: queued(account, request, now),
      user: describeUser(services, account),
      history,
      sourceSeenBefore: earlier.some((event) => event.source_ip === request.sourceIp),
      /** Why this person cannot approve it, if they cannot. */
      barred: refuseApprover(admin, account, request)?.reason,
    });
  });
