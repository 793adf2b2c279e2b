import { randomId } from '../../crypto/random.ts';
import type { Account } from '../../domain/account.ts';
import { type Caller, originOf, signatureOf, type Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { parseReason } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { MAX_REQUESTS, type RecoveryRequest, withRequests } from '../../domain/recovery-request.ts';
import type { Instant } from '../../domain/time.ts';
import { allAdministrators } from '../roster.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { loadOnPath, type OnPath } from './journey.ts';
import { statusPath } from './status.ts';

/**
 * Two for a privileged account, or one where only one other administrator could give it. Suspended
 * administrators count, so that suspending a colleague does not lower the number.
 */
export async function approvalsNeededFor(
  services: Services,
  account: Account,
  caller: Caller,
): Promise<number> {
  if (tierOf(account, services.policy) === 'standard') return 1;
  const interested = [account.id, caller.kind === 'staff' && caller.subject];
  const others = (await allAdministrators(services)).filter(
    ({ id, state }) => !interested.includes(id) && state !== 'PENDING_ENROLLMENT',
  );
  return others.length < 2 ? 1 : 2;
}

/** Draws the id. The function that comes back adds the request to the account, and is pure. */
export function prepareRequest({ policy, settings }: Services, caller: Caller) {
  const id = randomId();
  return (
    account: Account,
    fields: Pick<RecoveryRequest, 'kind' | 'approvalsNeeded'> & Partial<RecoveryRequest>,
    now: Instant,
  ) => {
    const request: RecoveryRequest = {
      id,
      tier: tierOf(account, policy),
      openedAt: now,
      openedBy: caller.kind === 'visitor' ? undefined : signatureOf(caller),
      ...originOf(caller),
      approvals: [],
      lapsesAt: now + settings.recovery.review_within,
      ...fields,
    };
    const earlier = account.requests ?? [];
    // Disputes can come from many addresses. They must never crowd out an administrator's request.
    const full =
      request.kind === 'dispute'
        ? earlier.length >= MAX_REQUESTS / 2
        : earlier.length >= MAX_REQUESTS;
    if (full) return refuse('too_many', 'too_many_requests', { max: earlier.length });
    return accept({ request, account: withRequests(account, [...earlier, request]) });
  };
}

/** When cooling-off starts, the request's other times follow from it. */
export function coolingOffFrom(
  { settings }: Services,
  request: RecoveryRequest,
  now: Instant,
): RecoveryRequest {
  const readyAt = now + settings.recovery.cooling_off;
  return { ...request, readyAt, lapsesAt: readyAt + settings.recovery.finish_within };
}

/** The owner's own request: to wait, or to have it reviewed. Gives the path of its status page. */
export async function openOwnRequest(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  wanted: { kind: 'cooling_off' } | { kind: 'review'; note: string },
): Promise<Outcome<string>> {
  const { kind } = wanted;
  const note = kind === 'review' ? parseReason(wanted.note) : accept(undefined);
  if (!note.ok) return note;
  const open = prepareRequest(services, visitor);

  return run(
    services,
    kind === 'review' ? 'recovery.ask_for_review' : 'recovery.begin_cooling_off',
    visitor,
    {
      async load() {
        const onPath = await loadOnPath(services, visitor, flow, kind);
        if (!onPath.ok) return onPath;
        const approvalsNeeded =
          kind === 'review' ? await approvalsNeededFor(services, onPath.value.account, visitor) : 0;
        return accept({ ...onPath.value, approvalsNeeded });
      },
      decide(
        { address, approvalsNeeded, spend, ...state }: OnPath & { approvalsNeeded: number },
        _,
        now,
      ) {
        const opened = open(
          state.account,
          { kind, note: note.value, address, approvalsNeeded },
          now,
        );
        if (!opened.ok) return opened;
        const { account, request } = opened.value;
        return {
          ok: true,
          value: statusPath(services, account.id, request.id),
          account,
          writes: spend,
          events: [{ event_type: 'auth.recovery.started', reason: kind }],
          madeWith: 'a request',
          request,
        };
      },
    },
  );
}
