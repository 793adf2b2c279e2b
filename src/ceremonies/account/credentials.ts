import { withCredential } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { holds } from '../../domain/capability.ts';
import { isHeld } from '../../domain/credential.ts';
import {
  applyOwnerAction,
  CREDENTIAL_ACTIONS,
  type CredentialAction,
} from '../../domain/credential-action.ts';
import type { EventDraft } from '../../domain/events.ts';
import { parseName } from '../../domain/identifier.ts';
import { type Outcome, refuse } from '../../domain/outcome.ts';
import { replace } from '../../storage/writes.ts';
import { runAsOwner } from '../owner.ts';
import { prepareRecoveryCodes } from '../recovery-codes.ts';
import type { Services } from '../services.ts';
import type { Advance } from '../sign-in/conclude.ts';
import { endingOthers, liveSessions } from './sessions.ts';

export async function renameCredential(
  services: Services,
  visitor: Visitor,
  id: string,
  typed: string,
): Promise<Outcome> {
  const name = parseName(typed);
  if (!name.ok) return name;
  return runAsOwner(services, 'credential.rename', visitor, {
    decide({ account }) {
      const credential = account.credentials.find((held) => held.id === id && isHeld(held));
      if (!credential) return refuse('not_found', 'no_such_credential');
      const method = credential.type;
      return {
        ok: true,
        value: undefined,
        account: withCredential(account, { ...credential, name: name.value }),
        events: [
          { event_type: 'auth.credential.renamed', credential_id: id, method, detail: name.value },
        ],
      };
    },
  });
}

/** Other sessions that the credential opened end with it. A theft ends all the others. */
export function actOnCredential(
  services: Services,
  visitor: Visitor,
  id: string,
  action: CredentialAction,
): Promise<Outcome<Advance>> {
  const recoveryCodes = prepareRecoveryCodes(services);

  return runAsOwner(services, 'credential.change_state', visitor, {
    load: ({ account }) => liveSessions(services, account),
    decide({ session, sessions, complete, ...state }, _, now) {
      const credential = state.account.credentials.find((held) => held.id === id);
      if (!credential) return refuse('not_found', 'no_such_credential');
      const applied = applyOwnerAction(state.account, credential, action, services.policy, now);
      if (!applied.ok) return applied;

      const { account, codes, ...issued } = recoveryCodes.issueIfNeeded(applied.value, now);
      const value = { recoveryCodes: codes };
      const { type: method, name: detail } = credential;
      const events: EventDraft[] = [
        {
          event_type: CREDENTIAL_ACTIONS[action].event,
          credential_id: id,
          method,
          detail,
          reason: action,
        },
        ...issued.events,
      ];
      if (state.account.twoStep && !account.twoStep)
        events.push({ event_type: 'account.two_step.disabled', reason: 'last_factor_removed' });
      if (holds(state.account, 'recovery_code') && !holds(account, 'recovery_code')) {
        events.push({
          event_type: 'auth.credential.revoked',
          method: 'recovery_code',
          reason: 'no_longer_needed',
        });
      }
      if (action === 'reinstate') return { ok: true, value, account, events };

      if (action === 'report_stolen' || !complete) {
        const ended = endingOthers(account, session);
        events.push({ event_type: 'auth.session.revoked_all', reason: action });
        const writes = [replace('session', session, ended.session)];
        return { ok: true, value, account: ended.account, writes, events };
      }
      const opened = sessions.filter(
        (other) =>
          other.id !== session.id && other.evidence.some((piece) => piece.credentialId === id),
      );
      for (const other of opened) {
        events.push({ event_type: 'auth.session.revoked', sessionId: other.id, reason: action });
      }
      return {
        ok: true,
        value,
        account,
        ends: opened,
        events,
      };
    },
  });
}
