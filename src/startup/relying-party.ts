import type { Services } from '../ceremonies/services.ts';
import { passkeyRpId } from '../domain/account.ts';

/** Passkeys are bound to the RP ID, so a changed one orphans them, silently unless we say so. */
export async function warnOfOrphanedPasskeys({ store, settings, log }: Services): Promise<void> {
  const { rp_id: current } = settings.passkeys;
  // The index is ordered by RP ID, so any other value lies at one of its ends.
  for (const descending of [false, true]) {
    const query = { group: 'passkey', descending, limit: 1 };
    const [account] = (await store.list('account', 'byRpId', query)).records;
    const stored = account && passkeyRpId(account);
    if (stored === undefined || stored === current) continue;
    log.warn(
      { stored, current },
      'Some passkeys were made for another RP ID and will not work. Check issuer and passkeys.rp_id.',
    );
    return;
  }
}
