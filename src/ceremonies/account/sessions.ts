import type { Account } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { refuse } from '../../domain/outcome.ts';
import { isLive, type Session } from '../../domain/session.ts';
import { runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';

const MAX_LISTED = 200;

/** Newest first. `complete` is false when the account has more than we look at in one go. */
export async function liveSessions({ store, policy, clock }: Services, account: Account) {
  const query = { group: account.id, descending: true, limit: MAX_LISTED };
  const { records, cursor } = await store.list('session', 'bySubject', query);
  const sessions = records.filter((session) => isLive(session, account, policy, clock.now()));
  return { sessions, complete: cursor === undefined };
}

/** Ends every session and every token of the account, offline ones too, except the one session. */
export function endingOthers(account: Account, kept: Session) {
  const sessionEpoch = account.sessionEpoch + 1;
  return { account: { ...account, sessionEpoch }, session: { ...kept, sessionEpoch } };
}

export const endSession = (services: Services, visitor: Visitor, id: string) =>
  runAsOwner(services, 'session.end', visitor, {
    load: async () => ({ target: await services.store.get('session', id) }),
    decide({ account, target }) {
      if (target?.subject !== account.id) return refuse('not_found', 'no_such_session');
      return {
        ok: true,
        value: undefined,
        ends: [target],
        events: [{ event_type: 'auth.session.revoked', sessionId: id, reason: 'ended_by_owner' }],
      };
    },
  });

export const signOutEverywhere = (services: Services, visitor: Visitor) =>
  runAsOwner(services, 'session.end_all', visitor, {
    decide: ({ account, session }) => ({
      ok: true,
      value: undefined,
      account: { ...account, sessionEpoch: account.sessionEpoch + 1 },
      ends: [session],
      events: [{ event_type: 'auth.session.revoked_all', reason: 'signed_out_everywhere' }],
    }),
  });
