import { type Account, activeCredentials, withCredential } from '../../domain/account.ts';
import { type Approval, recentApprovals, unanswered, withApproval } from '../../domain/approval.ts';
import type { Visitor } from '../../domain/caller.ts';
import { changeState } from '../../domain/credential.ts';
import type { EventDraft } from '../../domain/events.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { revokingAll } from '../../domain/recovery-request.ts';
import { type Instant, MINUTE } from '../../domain/time.ts';
import { type Statement, verifyStatement } from '../../factors/approver.ts';
import { plainCode } from '../../factors/typed-code.ts';
import type { Decision } from '../decision.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { findApprover, verifyRecent } from './approver.ts';

// An approving device needs no session. It signs what it says, with the key that it was enrolled by.

/** One browser may approve for this many accounts. */
const MAX_ACCOUNTS = 10;

/** From the request to the sign-in (NIST SP 800-63B-4, section 3.1.3.2). */
const LONGEST_WAIT = 10 * MINUTE;

/** The accounts that this browser approves for. Each statement proves one. */
export async function approvingFor(services: Services, statements: string[]): Promise<Account[]> {
  const found = await Promise.all(
    statements.slice(0, MAX_ACCOUNTS).map(async (jws) => {
      const statement = await verifyRecent(services, jws, 'list');
      return statement.ok ? findApprover(services, statement.value) : statement;
    }),
  );
  return found.flatMap((one) => (one.ok ? [one.value.account] : []));
}

interface Answering {
  account: Account;
  approval: Approval;
  about: Omit<EventDraft, 'event_type'>;
}

function answer<Result>(
  services: Services,
  visitor: Visitor,
  jws: string,
  act: 'approve' | 'disown',
  decide: (state: Answering, statement: Statement, now: Instant) => Decision<Result>,
) {
  return run(services, `approval.${act}`, visitor, {
    about: { method: 'approver' },
    verify: () => verifyStatement(jws, { issuer: services.settings.issuer, act }),
    async load(statement) {
      const found = await findApprover(services, statement);
      if (!found.ok) return found;
      const { account, approver } = found.value;
      const open = act === 'approve' ? unanswered : recentApprovals;
      const approval = open(account, services.clock.now()).find(({ id }) => id === statement.nonce);
      if (!approval) return refuse('approval_gone', 'approval_expired_or_answered');
      const about = { credential_id: approver.id, client_id: approval.clientId };
      return accept({ account, approval, about });
    },
    decide,
  });
}

/** Gives whether the number matched. A wrong one ends the request, so there is one try. */
export const approve = (services: Services, visitor: Visitor, jws: string) =>
  answer(services, visitor, jws, 'approve', ({ account, approval, about }, { number }, now) => {
    const matches = plainCode(number ?? '') === approval.number;
    const { lifetime } = services.settings.approvals;
    const expiresAt = Math.min(now + lifetime, approval.createdAt + LONGEST_WAIT);
    const approved = { ...approval, approvedWith: about.credential_id, expiresAt };
    return {
      ok: true,
      value: matches,
      account: withApproval(account, approval.attemptId, matches ? approved : undefined, now),
      events: [
        matches
          ? { event_type: 'auth.approval.granted', ...about }
          : { event_type: 'auth.mfa.failed', ...about, reason: 'wrong_number' },
      ],
    };
  });

/** "Not me": whoever asked has the password, a session or the mailbox. Gives whether the password. */
export const disown = (
  services: Services,
  visitor: Visitor,
  jws: string,
): Promise<Outcome<boolean>> =>
  answer(services, visitor, jws, 'disown', ({ account, approval, about }, _, at) => {
    const reason = 'approval_disowned';
    const known = activeCredentials(account, 'password').filter(
      ({ id }) => id === approval.passwordId,
    );
    const blocked = known.map((held) => changeState(held, { at, state: 'COMPROMISED', reason }));
    return {
      ok: true,
      value: known.length > 0,
      account: { ...revokingAll(blocked.reduce(withCredential, account)), approvals: undefined },
      events: [
        { event_type: 'auth.approval.disowned', ...about },
        ...known.map(
          ({ id }): EventDraft => ({
            event_type: 'auth.credential.compromised',
            credential_id: id,
            method: 'password',
            reason,
          }),
        ),
        { event_type: 'auth.session.revoked_all', reason },
      ],
    };
  });
