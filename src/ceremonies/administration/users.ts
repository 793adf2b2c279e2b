import { type Account, withCredential } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import { changeState, isHeld } from '../../domain/credential.ts';
import { parseReason } from '../../domain/identifier.ts';
import { refuse } from '../../domain/outcome.ts';
import { revokingAll, withRequests } from '../../domain/recovery-request.ts';
import type { AppUse } from '../../domain/signal.ts';
import type { Stored } from '../../storage/port.ts';
import { closed } from '../account/data.ts';
import { decideProfile, type Profile, usernameHolder } from '../account/profile.ts';
import { forgettingApps } from '../app-use.ts';
import type { Services } from '../services.ts';
import { runOnUser } from './admin.ts';
import { refuseOutdated } from './outdated.ts';

const signedOut = (account: Account): Account => ({
  ...account,
  sessionEpoch: account.sessionEpoch + 1,
});
const allRevoked = (reason: string) => ({
  event_type: 'auth.session.revoked_all' as const,
  reason,
});

export const editUser = (
  services: Services,
  admin: Admin,
  id: string,
  typed: Profile,
  seen?: Pick<Account, keyof Profile>,
) =>
  runOnUser(
    services,
    'user.edit',
    admin,
    id,
    (account, now, holder: Account | undefined) =>
      refuseOutdated(seen, { name: account.name, username: account.username }) ??
      decideProfile(account, typed, holder, now),
    () => usernameHolder(services, typed),
  );

export const suspendUser = (services: Services, admin: Admin, id: string, typed: string) =>
  runOnUser(services, 'user.suspend', admin, id, (account) => {
    const reason = parseReason(typed);
    if (!reason.ok) return reason;
    return {
      ok: true,
      value: undefined,
      account: { ...revokingAll(account), state: 'SUSPENDED' },
      events: [
        { event_type: 'account.suspended', reason: reason.value },
        allRevoked('account_suspended'),
      ],
      madeWith: 'a request',
    };
  });

export const reinstateUser = (services: Services, admin: Admin, id: string) =>
  runOnUser(services, 'user.reinstate', admin, id, (account) => {
    const begun = account.credentials.some(({ type }) => type === 'password' || type === 'passkey');
    const state = begun ? 'ACTIVE' : 'PENDING_ENROLLMENT';
    return {
      ok: true,
      value: undefined,
      account: withRequests({ ...account, state }, begun ? (account.requests ?? []) : []),
      events: [{ event_type: 'account.reinstated' }],
      madeWith: 'a request',
    };
  });

export const closeUser = (services: Services, admin: Admin, id: string, typed: string) =>
  runOnUser(
    services,
    'user.close',
    admin,
    id,
    (account, now, use: Stored<AppUse> | undefined) => {
      const reason = parseReason(typed);
      if (!reason.ok) return reason;
      return {
        ok: true,
        value: undefined,
        account: closed(account, now),
        writes: forgettingApps(use, now),
        events: [
          { event_type: 'account.closed', reason: reason.value },
          allRevoked('account_closed'),
        ],
      };
    },
    () => services.store.get('appUse', id),
  );

export const endUserSessions = (services: Services, admin: Admin, id: string) =>
  runOnUser(services, 'user.end_sessions', admin, id, (account) => ({
    ok: true,
    value: undefined,
    account: signedOut(account),
    events: [allRevoked('ended_by_administrator')],
    madeWith: 'a request',
  }));

/** It stops working and still sets the bar, so this is never a way to strip a factor off. */
export const markCompromised = (
  services: Services,
  admin: Admin,
  id: string,
  credentialId: string,
) =>
  runOnUser(services, 'user.mark_compromised', admin, id, (account, at) => {
    const credential = account.credentials.find((held) => held.id === credentialId);
    if (!credential) return refuse('not_found', 'no_such_credential');
    if (!isHeld(credential) || credential.state === 'COMPROMISED')
      return refuse('not_allowed', 'wrong_credential_state');
    const reason = 'marked_by_administrator';
    const marked = changeState(credential, { at, state: 'COMPROMISED', reason });
    const about = { credential_id: credentialId, method: marked.type, detail: marked.name };
    return {
      ok: true,
      value: undefined,
      account: signedOut(withCredential(account, marked)),
      events: [{ event_type: 'auth.credential.compromised', ...about, reason }, allRevoked(reason)],
      madeWith: 'a request',
    };
  });
