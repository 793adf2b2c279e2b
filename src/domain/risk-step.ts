import { type Account, activeCredentials, verifiedAddresses } from './account.ts';
import { type Evidence, levelOf, satisfies } from './assurance.ts';
import type { Attempt } from './attempt.ts';
import { holds } from './capability.ts';
import { type Credential, DEVICE_METHODS } from './credential.ts';
import type { Step } from './next-step.ts';
import type { Policy } from './policy.ts';

export const canBeMailed = (account: Account, policy: Policy) =>
  policy.mailAvailable && verifiedAddresses(account).length > 0;

export const typedBreachedPassword = (account: Account, { evidence }: Attempt) =>
  activeCredentials(account, 'password').some(
    ({ id, breached }) => breached && evidence.some(({ credentialId }) => credentialId === id),
  );

/** The band that the sign-in is held to. A breached password needs more proof in any mode. */
export function enforcedBand(account: Account, attempt: Attempt, policy: Policy) {
  const band = policy.risk.mode === 'enforce' ? (attempt.risk?.band ?? 'low') : 'low';
  return band === 'low' && typedBreachedPassword(account, attempt) ? 'medium' : band;
}

/**
 * What the risk of this attempt still asks for. It never raises the level, and where only mail could
 * meet it and there is none, it asks for nothing.
 */
export function riskStep(
  { account, attempt, policy }: { account: Account; attempt: Attempt; policy: Policy },
  evidence: readonly Evidence[],
  secondFactors: Credential[],
): Step | undefined {
  const band = enforcedBand(account, attempt, policy);
  if (band === 'low' || evidence.some((piece) => piece.method === 'passkey' && piece.userVerified))
    return undefined;
  const byMail = !attempt.mailboxProven && canBeMailed(account, policy);

  if (band === 'high' && !attempt.mailboxProven) {
    const credentials = activeCredentials(account, 'passkey').filter(
      ({ verifiesUser }) => verifiesUser,
    );
    if (byMail) return { name: 'confirm_mailbox', because: 'high_risk', credentials };
    if (credentials.length > 0) return { name: 'prove', credentials };
  }
  if (satisfies(levelOf(evidence), 'aal2')) return undefined;
  if (secondFactors.length > 0) return { name: 'prove', credentials: secondFactors };
  if (holds(account, ...DEVICE_METHODS)) return { name: 'unmet', level: 'aal2', cause: 'account' };
  return byMail ? { name: 'confirm_mailbox', because: 'risk', credentials: [] } : undefined;
}
