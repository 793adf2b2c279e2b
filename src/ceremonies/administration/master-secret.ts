import { rewrapKeys } from '../../crypto/keyring.ts';
import type { Operator } from '../../domain/caller.ts';
import { accept, refuse } from '../../domain/outcome.ts';
import { replace } from '../../storage/writes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';

/** One write. Running servers hold the unwrapped keys, and need the new secret only to restart. */
export const rewrapKeyring = (
  services: Services,
  operator: Operator,
  secrets: { from: string; to: string },
) =>
  run(services, 'keys.rotate_master_secret', operator, {
    async load() {
      const keyring = await services.store.get('keyring', 'keyring');
      return keyring ? accept({ keyring }) : refuse('not_found', 'no_keyring');
    },
    decide: ({ keyring }) => ({
      ok: true,
      value: undefined,
      writes: [
        replace('keyring', keyring, {
          ...keyring,
          keys: rewrapKeys(secrets.from, secrets.to, keyring.keys),
        }),
      ],
      events: [{ event_type: 'keys.master_secret.rotated' }],
    }),
  });
