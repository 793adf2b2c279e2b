import { randomId } from '../../crypto/random.ts';
import { activeCredentials, withCredential, withoutMethod } from '../../domain/account.ts';
import { levelOf, satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { enrolled } from '../../domain/credential.ts';
import type { EventDraft } from '../../domain/events.ts';
import { replace } from '../../storage/writes.ts';
import { hashNewPassword } from '../new-password.ts';
import { runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';
import { confirmPassword, owedPassword, PASSWORD_OWED } from './current-password.ts';
import { endingOthers } from './sessions.ts';

/**
 * The new password is a new credential. What the old one proved, in another session or in a
 * sign-in that waits at its second step, therefore stops counting.
 */
export async function setPassword(
  services: Services,
  visitor: Visitor,
  {
    password,
    current,
    signOutOthers,
  }: { password: string; current?: string; signOutOthers: boolean },
) {
  const confirmed = await confirmPassword(services, visitor, current);
  if (!confirmed.ok) return confirmed;
  const id = randomId();
  return runAsOwner(services, 'password.set', visitor, {
    verify: ({ account }) => hashNewPassword(services, account, password),
    decide(signedIn, hash, now) {
      const owed = owedPassword(signedIn);
      if (owed && owed.id !== confirmed.value) return PASSWORD_OWED;
      // Typing a new one in a session that stands on it makes it no more the owner's own.
      const { evidence: proven } = signedIn.session;
      const [old] = activeCredentials(signedIn.account, 'password');
      const setByMail = old?.setByMail && !satisfies(levelOf(proven), 'aal2');
      const cleared = withoutMethod(signedIn.account, 'password', 'replaced', now);
      const changed = {
        ...withCredential(cleared, { ...enrolled(id, now), type: 'password', hash, setByMail }),
        linkEpoch: cleared.linkEpoch + 1,
      };
      const evidence = proven.map((piece) =>
        piece.method === 'password' ? { ...piece, credentialId: id } : piece,
      );
      const kept = { ...signedIn.session, evidence };
      const { account, session } = signOutOthers
        ? endingOthers(changed, kept)
        : { account: changed, session: kept };
      const events: EventDraft[] = [
        { event_type: 'auth.password.changed', credential_id: id, method: 'password' },
      ];
      if (signOutOthers)
        events.push({ event_type: 'auth.session.revoked_all', reason: 'password_changed' });
      return {
        ok: true,
        value: undefined,
        account,
        writes: [replace('session', signedIn.session, session)],
        events,
      };
    },
  });
}
