import { type Account, activeCredentials } from '../../domain/account.ts';
import { levelOf, satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { PasswordCredential } from '../../domain/credential.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { canBeMailed } from '../../domain/risk-step.ts';
import type { Session } from '../../domain/session.ts';
import { authorise, runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';

/**
 * The password that must be typed before it is replaced (ASVS 6.2.3). Only for a session that is
 * fresh enough for the change: all of its evidence is then recent, so nobody types it twice.
 */
export function owedPassword(state: {
  account: Account;
  session: Session;
}): PasswordCredential | undefined {
  const { evidence } = state.session;
  const [password] = activeCredentials(state.account, 'password');
  // One that mail alone has set may be an intruder's, which the owner's passkey must overrule.
  const overruled = password?.setByMail && satisfies(levelOf(evidence), 'aal2');
  const typed = evidence.some(({ credentialId }) => credentialId === password?.id);
  return overruled || typed ? undefined : password;
}

/** Whoever owes the password has signed in with a passkey alone, and so can do without it. */
export const wayPastForgottenPassword = ({ policy }: Services, account: Account) =>
  tierOf(account, policy) === 'standard' && canBeMailed(account, policy) ? 'reset' : 'remove';

export const PASSWORD_OWED = refuse('bad_current_password', 'current_password_missing');

/** Gives the id of the password that `typed` has proved, or nothing if none is owed. */
export async function confirmPassword(
  services: Services,
  visitor: Visitor,
  typed: string | undefined,
): Promise<Outcome<string | undefined>> {
  const signedIn = await authorise(services, 'password.confirm', visitor);
  if (!signedIn.ok) return signedIn;
  const owed = owedPassword(signedIn.value);
  if (!owed) return accept(undefined);
  if (!typed) return PASSWORD_OWED;

  return runAsOwner(services, 'password.confirm', visitor, {
    keys: ({ session }) => ({ device: session.deviceId ?? session.id }),
    about: { method: 'password', credential_id: owed.id },
    verify: async () =>
      (await services.hasher.verify(typed, owed.hash)).matches
        ? accept(undefined)
        : refuse('bad_current_password', 'wrong_password'),
    decide: () => ({
      ok: true,
      value: owed.id,
      events: [{ event_type: 'auth.step_up.password_typed' }],
    }),
  });
}
