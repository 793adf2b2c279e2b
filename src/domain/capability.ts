import { type Account, activeCredentials } from './account.ts';
import {
  type Evidence,
  evidenceFrom,
  type Level,
  levelOf,
  satisfies,
  strongest,
  weakest,
} from './assurance.ts';
import { type Credential, isActive, isHeld, type Method, SECOND_STEPS } from './credential.ts';
import { minimumLevel, type Policy } from './policy.ts';
import type { Instant } from './time.ts';

const atBest = (credential: Credential) =>
  evidenceFrom(credential, 0, credential.type === 'passkey' && credential.verifiesUser);

const bestLevel = (credentials: Credential[]) => levelOf(credentials.map(atBest));

/** The highest level that the account's active credentials can earn. */
export const reachableLevel = (account: Account) => bestLevel(account.credentials.filter(isActive));

/** The same, counting suspended and compromised credentials: losing one never lowers the bar. */
export const heldLevel = (account: Account) => bestLevel(account.credentials.filter(isHeld));

export const holds = (account: Account, ...methods: Method[]) =>
  account.credentials.some((held) => methods.includes(held.type) && isHeld(held));

export const hasTwoStep = (account: Account) => account.twoStep || holds(account, ...SECOND_STEPS);

/** What a sign-in from nothing needs, once any grace period is over. */
export const signInLevel = (account: Account, policy: Policy, now: Instant): Level =>
  strongest(minimumLevel(account, policy, now), hasTwoStep(account) ? 'aal2' : 'aal1');

/**
 * What a critical action needs. Changing factors takes the best that the account holds, because a
 * relayed password and code would otherwise buy a passkey.
 */
export const criticalLevel = (account: Account, critical: 'action' | 'factors'): Level =>
  weakest(heldLevel(account) ?? 'aal1', critical === 'action' ? 'aal2' : 'phr');

/** Recovery codes run out, so they are never the reason why an account can still sign in. */
export function lastingLevel(account: Account): Level | undefined {
  return bestLevel(account.credentials.filter((c) => isActive(c) && c.type !== 'recovery_code'));
}

/** The credentials that bring `evidence` a step closer to `needed`, in the order to offer them. */
export function credentialsTowards(
  account: Account,
  evidence: readonly Evidence[],
  needed: Level,
): Credential[] {
  const reaches = (...more: Credential[]) =>
    satisfies(levelOf([...evidence, ...more.map(atBest)]), needed);
  const typed = evidence.some(({ method }) => method === 'password');
  const passwords = typed ? [] : activeCredentials(account, 'password');
  const passkeys = activeCredentials(account, 'passkey');
  const codes = [
    ...SECOND_STEPS.flatMap((method) => activeCredentials(account, method)),
    ...activeCredentials(account, 'recovery_code').filter(({ hashes }) => hashes.length > 0),
  ];
  const tapped = (key: Credential) => evidence.some(({ credentialId }) => credentialId === key.id);

  const passwordCompletes = passwords.filter((password) => reaches(password));
  const passwordHelps = passwords.filter((password) =>
    [...codes, ...passkeys.filter((key) => !key.verifiesUser)].some((next) =>
      reaches(password, next),
    ),
  );
  const usefulKeys = passkeys.filter(
    (key) => reaches(key) || (!tapped(key) && reaches(key, ...passwords)),
  );
  // A code is asked for only after the password, so that nobody can guess or prompt without it.
  const usefulCodes = typed ? codes.filter((code) => reaches(code)) : [];
  const first = passkeys.some(tapped) ? passwordCompletes : [];
  return [
    ...new Set([...first, ...usefulKeys, ...passwordCompletes, ...passwordHelps, ...usefulCodes]),
  ];
}
