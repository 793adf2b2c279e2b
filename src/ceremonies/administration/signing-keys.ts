import { generateKeyPair } from 'node:crypto';
import { promisify } from 'node:util';
import { randomId } from '../../crypto/random.ts';
import { type Admin, TIMER } from '../../domain/caller.ts';
import { accept } from '../../domain/outcome.ts';
import {
  SIGNING_ALGORITHMS,
  type SigningKey,
  stagedKeys,
  withSuccessors,
} from '../../domain/signing-key.ts';
import type { Instant } from '../../domain/time.ts';
import { put } from '../../storage/writes.ts';
import { UNCHANGED } from '../decision.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { reading } from './admin.ts';

async function generate({ keyring }: Services, alg: SigningKey['alg']) {
  const { privateKey } = await (alg === 'RS256'
    ? promisify(generateKeyPair)('rsa', { modulusLength: 2048 })
    : promisify(generateKeyPair)('ec', { namedCurve: 'P-256' }));
  const kid = randomId();
  return {
    kid,
    alg,
    privateKey: keyring.seal('signing_key', privateKey.export({ format: 'jwk' }), kid),
  };
}

const storedKeys = async ({ store }: Services) =>
  (await store.get('signingKeys', 'signing'))?.keys ?? [];

function isDue({ settings }: Services, keys: readonly SigningKey[], now: Instant): boolean {
  const { rotate_every, publish_ahead } = settings.signing_keys;
  return keys.every(({ signsFrom }) => now >= signsFrom + rotate_every - publish_ahead);
}

/**
 * Publishes a new pair, which signs once apps have had time to fetch it. `atOnce` is for a leak: the
 * new pair signs now and the old keys leave the JWKS, so whatever they signed stops verifying.
 */
export const rotateSigningKeys = (
  services: Services,
  admin: Admin,
  { atOnce }: { atOnce: boolean },
) =>
  run(services, 'keys.rotate', admin, {
    verify: async () =>
      accept(await Promise.all(SIGNING_ALGORITHMS.map((alg) => generate(services, alg)))),
    load: async () => accept({ record: await services.store.get('signingKeys', 'signing') }),
    decide({ record }, generated, now) {
      const { publish_ahead, keep_retired } = services.settings.signing_keys;
      const earlier = record?.keys ?? [];
      // Another node's timer has got there first.
      if (admin === TIMER && !isDue(services, earlier, now)) return UNCHANGED;
      // One pair waits at a time, so that asking again and again cannot swell the JWKS.
      if (!atOnce && earlier.some((key) => key.signsFrom > now)) return UNCHANGED;
      const signsFrom = atOnce || earlier.length === 0 ? now : now + publish_ahead;
      const successors = generated.map((key) => ({ ...key, createdAt: now, signsFrom }));
      const keys = withSuccessors(atOnce ? [] : earlier, successors, keep_retired, now);
      return {
        ok: true,
        value: undefined,
        writes: [put('signingKeys', record, { id: 'signing', keys })],
        events: [{ event_type: 'keys.rotated', reason: signsFrom === now ? 'at_once' : 'staged' }],
      };
    },
  });

/** The keys to publish now. It makes the first pair, and each later one when its time comes. */
export async function currentSigningKeys(services: Services) {
  let keys = await storedKeys(services);
  if (isDue(services, keys, services.clock.now())) {
    await rotateSigningKeys(services, TIMER, { atOnce: false });
    keys = await storedKeys(services);
  }
  return stagedKeys(keys, services.clock.now());
}

export const listSigningKeys = (services: Services, admin: Admin) =>
  reading(admin, 'keys:read', async () =>
    accept((await currentSigningKeys(services)).map(({ privateKey: _, ...key }) => key)),
  );
