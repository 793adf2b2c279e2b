import type { Account } from './account.ts';
import { type Evidence, levelOf, satisfies } from './assurance.ts';
import { heldLevel } from './capability.ts';
import { minimumLevel, type Policy } from './policy.ts';
import { vetoed } from './recovery-request.ts';
import type { Instant } from './time.ts';

/** What using these credentials does to the account, whether or not a session follows. */
export function afterProof(
  account: Account,
  used: readonly Evidence[],
  policy: Policy,
  now: Instant,
): Account {
  const short = !satisfies(heldLevel(account), minimumLevel(account, policy, now));
  return {
    ...account,
    graceStartedAt: short ? (account.graceStartedAt ?? now) : undefined,
    credentials: account.credentials.map((held) =>
      used.some(({ credentialId }) => credentialId === held.id)
        ? { ...held, lastUsedAt: now }
        : held,
    ),
  };
}

/**
 * What a session with more than one factor settles: a password that was entered in it is the
 * owner's own, and a second factor used just now shows that there is nothing to recover.
 */
export function afterSignIn(
  account: Account,
  all: readonly Evidence[],
  justNow: readonly Evidence[],
  now: Instant,
) {
  if (!satisfies(levelOf(all), 'aal2')) return { account, cancelled: [] };
  const credentials = account.credentials.map((held) =>
    held.type === 'password' && all.some(({ credentialId }) => credentialId === held.id)
      ? { ...held, setByMail: undefined }
      : held,
  );
  const vouched = { ...account, credentials };
  const secondFactor = justNow.some(({ method }) => method !== 'password');
  return secondFactor ? vetoed(vouched, 'second_factor', now) : { account: vouched, cancelled: [] };
}
