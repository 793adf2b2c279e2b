import type { Settings } from '../../config/schema.ts';
import { type Keyring, missingKeys, unwrapKeyring } from '../crypto/keyring.ts';
import type { Store } from '../storage/port.ts';
import { put } from '../storage/writes.ts';
import { masterSecret } from './master-secret.ts';

/** Opens the stored keys, and adds one for each purpose that has none yet. */
export async function loadKeyring(store: Store, settings: Settings): Promise<Keyring> {
  for (;;) {
    const stored = await store.get('keyring', 'keyring');
    const existing = stored?.keys ?? [];
    const secret = masterSecret(settings, existing);
    // This comes first, because it refuses a wrong secret before anything is wrapped with it.
    const keyring = unwrapKeyring(secret, existing);
    const added = missingKeys(secret, existing);
    if (added.length === 0) return keyring;
    await store.commit([put('keyring', stored, { id: 'keyring', keys: [...existing, ...added] })]);
  }
}
