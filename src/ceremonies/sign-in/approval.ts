import { randomToken } from '../../crypto/random.ts';
import { activeCredentials } from '../../domain/account.ts';
import { type Approval, approvalFor, withApproval } from '../../domain/approval.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { gatheredEvidence } from '../../domain/next-step.ts';
import { type Outcome, refuse } from '../../domain/outcome.ts';
import { newMatchingNumber } from '../../factors/approver.ts';
import { wakeApprovers } from '../approvals/approver.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import type { Advance } from './conclude.ts';
import { currentAttempt, type Progress, situationOf } from './progress.ts';
import { type Asked, prepareSecondStep } from './second-step.ts';

/** The question that this sign-in has put to the account's devices, if it still stands. */
export function approvalOf(services: Services, progress: Progress, now = services.clock.now()) {
  const { account } = progress;
  return account && approvalFor(account, currentAttempt(services, progress, account, now).id, now);
}

export async function requestApproval(
  services: Services,
  visitor: Visitor,
  flow: Flow,
): Promise<Outcome> {
  const asked = await prepareSecondStep(services, visitor, flow, 'approver');
  if (!asked.ok) return asked;
  const drawn = { id: randomToken(), number: newMatchingNumber() };

  return run(services, 'sign_in.request_approval', visitor, {
    ...asked.value.steps,
    keys: asked.value.ownKeys,
    decide({ progress, account }: Asked<'approver'>, _, now) {
      const evidence = gatheredEvidence(situationOf(services, progress, account, now), account);
      const approval: Approval = {
        ...drawn,
        attemptId: currentAttempt(services, progress, account, now).id,
        sessionEpoch: account.sessionEpoch,
        passwordId: evidence.find(({ method }) => method === 'password')?.credentialId,
        recovery: flow.recovery,
        clientId: flow.clientId,
        sourceIp: visitor.sourceIp,
        userAgent: visitor.userAgent,
        createdAt: now,
        expiresAt: now + services.settings.approvals.lifetime,
      };
      return {
        ok: true,
        value: undefined,
        account: withApproval(account, approval.attemptId, approval, now),
        writes: wakeApprovers(services, account, now),
        events: [{ event_type: 'auth.mfa.challenge.sent' }],
      };
    },
  });
}

/** Turns a device's yes into evidence, once, for the sign-in that asked. */
export async function signInWithApproval(
  services: Services,
  visitor: Visitor,
  flow: Flow,
): Promise<Outcome<Advance>> {
  const asked = await prepareSecondStep(services, visitor, flow, 'approver');
  if (!asked.ok) return asked;
  const { steps, ownKeys, conclude } = asked.value;

  const outcome = await run<Asked<'approver'>, Advance>(services, 'sign_in.approval', visitor, {
    ...steps,
    decide({ progress, account }, _, now) {
      const approval = approvalOf(services, progress, now);
      if (approval && !approval.approvedWith) return refuse('approval_pending', 'not_answered');
      const approver = activeCredentials(account, 'approver').find(
        ({ id }) => id === approval?.approvedWith,
      );
      if (!approval || !approver) return refuse('approval_gone', 'approval_expired_or_refused');
      const spent = withApproval(account, approval.attemptId, undefined, now);
      return conclude(progress, { account: spent, evidence: [evidenceFrom(approver, now)] }, now);
    },
  });
  // Only this request is given back, so the owner's sign-ins buy a stranger no fresh prompts.
  if (outcome.ok) await services.throttles.refund('approvals_by_account', ownKeys);
  return outcome;
}
