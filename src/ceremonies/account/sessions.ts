import type { Account } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { withDevices } from '../../domain/habits.ts';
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
  const spared = withDevices(account, (devices) =>
    devices.filter(({ id }) => id === kept.deviceId).map((device) => ({ ...device, sessionEpoch })),
  );
  return { account: { ...spared, sessionEpoch }, session: { ...kept, sessionEpoch } };
}

const forgetting = (account: Account, id: string | undefined) =>
  withDevices(account, (devices) => devices.filter((device) => device.id !== id));

/** It loses its own budget, and is new again at its next sign-in. */
export const forgetDevice = (services: Services, visitor: Visitor, id: string) =>
  runAsOwner(services, 'device.forget', visitor, {
    decide({ account }) {
      if (!account.habits?.devices.some((device) => device.id === id))
        return refuse('not_found', 'no_such_device');
      return {
        ok: true,
        value: undefined,
        account: forgetting(account, id),
        events: [{ event_type: 'auth.device.forgotten' }],
      };
    },
  });

export const endSession = (services: Services, visitor: Visitor, id: string) =>
  runAsOwner(services, 'session.end', visitor, {
    load: async () => ({ target: await services.store.get('session', id) }),
    decide({ account, session, target }) {
      if (target?.subject !== account.id) return refuse('not_found', 'no_such_session');
      return {
        ok: true,
        value: undefined,
        account:
          target.deviceId === session.deviceId ? account : forgetting(account, target.deviceId),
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
