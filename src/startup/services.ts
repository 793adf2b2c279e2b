import type { Settings } from '../../config/schema.ts';
import { loadPolicy } from '../ceremonies/directory.ts';
import type { Services } from '../ceremonies/services.ts';
import { createNetwork } from '../defence/network.ts';
import { createThrottles } from '../defence/throttles.ts';
import type { Log } from '../domain/log.ts';
import type { Clock } from '../domain/time.ts';
import { createPasskeys } from '../factors/passkey/passkeys.ts';
import { createHasher } from '../factors/password/hasher.ts';
import { createPasswordPolicy } from '../factors/password/policy.ts';
import { migrate } from '../storage/migrations.ts';
import { loadKeyring } from './keyring.ts';
import type { Metrics } from './metrics.ts';
import { openStorage } from './storage.ts';

export const systemClock: Clock = { now: () => Date.now() };

export const passkeysFor = ({ passkeys, branding, issuer }: Settings) =>
  createPasskeys({
    rpId: passkeys.rp_id,
    rpName: branding.name,
    origin: new URL(issuer).origin,
    timeout: passkeys.challenge_lifetime,
    trustedRoots: passkeys.trusted_roots,
    metadataFile: passkeys.metadata_file,
  });

/** Everything but HTTP. The server and each command open their own, on the same database. */
export async function openServices({
  metrics,
  ...parts
}: {
  settings: Settings;
  clock: Clock;
  log: Log;
  wakeOutbox(): void;
  metrics?: Metrics;
}): Promise<Services & { close(): Promise<void> }> {
  const { settings, clock, log } = parts;
  const passkeys = await passkeysFor(settings);
  const network = createNetwork(settings.network, (message) => log.warn({}, message));
  const opened = await openStorage(settings, clock);
  const storage = metrics?.observeStorage(opened) ?? opened;
  try {
    await migrate(storage.durable);
    const keyring = await loadKeyring(storage.durable, settings);
    return {
      ...parts,
      ...(await loadPolicy(storage.durable, settings)),
      keyring,
      store: storage.durable,
      volatile: storage.volatile,
      throttles: createThrottles({ storage, keyring, clock, numbers: settings.limits }),
      hasher: createHasher(settings.passwords),
      passwordPolicy: createPasswordPolicy(settings.passwords, (message) => log.warn({}, message)),
      passkeys,
      network,
      close: () => storage.close(),
    };
  } catch (error) {
    await storage.close();
    throw error;
  }
}
