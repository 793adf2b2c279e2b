import { randomId } from '../../crypto/random.ts';
import type { Account } from '../../domain/account.ts';
import { type Caller, originOf, signatureOf, type Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { parseReason } from '../../domain/identifier.ts';
import { accept, type Outcome } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import {
  type RecoveryRequest,
  type RequestDraft,
  withNewRequest,
} from '../../domain/recovery-request.ts';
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
  return (account: Account, draft: RequestDraft, approvalsNeeded: number, now: Instant) => {
    const request: RecoveryRequest = {
      ...draft,
      ...originOf(caller),
      id,
      tier: tierOf(account, policy),
      openedAt: now,
      openedBy: caller.kind === 'visitor' ? undefined : signatureOf(caller),
      approvalsNeeded,
      approvals: [],
      lapsesAt: now + settings.recovery.review_within,
    };
    const added = withNewRequest(account, request);
    return added.ok ? accept({ request, account: added.value }) : added;
  };
}

const ASKING = {
  cooling_off: 'recovery.begin_cooling_off',
  review: 'recovery.ask_for_review',
} as const;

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

  return run(services, ASKING[kind], visitor, {
    async load() {
      const onPath = await loadOnPath(services, visitor, flow, kind);
      if (!onPath.ok) return onPath;
      const approvals =
        kind === 'review' ? await approvalsNeededFor(services, onPath.value.account, visitor) : 0;
      return accept({ ...onPath.value, approvals });
    },
    decide({ address, approvals, spend, ...state }: OnPath & { approvals: number }, _, now) {
      const opened = open(state.account, { kind, note: note.value, address }, approvals, now);
      if (!opened.ok) return opened;
      const { account, request } = opened.value;
      return {
        ok: true,
        value: statusPath(services, account.id, request.id),
        // The link is spent, so the limit on mailing another must start afresh.
        account: { ...account, linkEpoch: account.linkEpoch + 1 },
        writes: spend,
        events: [{ event_type: 'auth.recovery.started', reason: kind }],
        madeWith: 'a request',
        request,
      };
    },
  });
}
