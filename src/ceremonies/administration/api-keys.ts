import { randomId, randomToken } from '../../crypto/random.ts';
import type { ApiKey } from '../../domain/api-key.ts';
import { type Admin, actorOf, signatureOf } from '../../domain/caller.ts';
import { parseName } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { can, DELEGABLE, type Permission } from '../../domain/role.ts';
import { DAY, type Duration } from '../../domain/time.ts';
import type { Stored } from '../../storage/port.ts';
import { scan } from '../../storage/scan.ts';
import { insert, remove, replace } from '../../storage/writes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { reading } from './admin.ts';

/** The prefix lets a secret scanner, or a person, recognise a key that has leaked. */
export const API_KEY_PREFIX = 'gatehouse_key_';

export const parseApiKey = (presented: string) =>
  new RegExp(`^${API_KEY_PREFIX}([0-9a-f]{16})_[\\w-]{43}$`).exec(presented)?.[1];

function newSecret({ keyring }: Services, id: string) {
  const secret = `${API_KEY_PREFIX}${id}_${randomToken()}`;
  return { secret, secretHash: keyring.digest('api_key', secret) };
}

export type ApiKeySummary = Omit<ApiKey, 'secretHash' | 'previousSecret'>;

const summary = ({
  id,
  name,
  permissions,
  maker,
  createdAt,
  lastUsedAt,
  expiresAt,
}: ApiKey): ApiKeySummary => ({
  id,
  name,
  permissions,
  maker,
  createdAt,
  lastUsedAt,
  expiresAt,
});

const isMaker = (admin: Admin, key: ApiKey) => key.maker.id === actorOf(admin);

/** One's own, and everybody's for those who may see keys. */
export async function listApiKeys(
  services: Services,
  admin: Admin,
): Promise<Outcome<ApiKeySummary[]>> {
  return reading(admin, can(admin, 'keys:read') ? 'keys:read' : 'api_keys:write', async () => {
    const keys: ApiKeySummary[] = [];
    for await (const key of scan(services.store, 'apiKey', 'byCreation', { descending: true })) {
      if (can(admin, 'keys:read') || isMaker(admin, key)) keys.push(summary(key));
    }
    return accept(keys);
  });
}

export function createApiKey(
  services: Services,
  admin: Admin,
  wanted: { name: string; permissions: Permission[]; lifetime: Duration },
): Promise<Outcome<{ key: ApiKeySummary; secret: string }>> {
  const id = randomId().replaceAll('-', '').slice(-16);
  const { secret, secretHash } = newSecret(services, id);
  const longest = services.settings.administration.longest_api_key;

  return run(services, 'api_key.create', admin, {
    load: async () => accept({}),
    decide(_, __, now) {
      const name = parseName(wanted.name);
      if (!name.ok) return name;
      if (!name.value) return refuse('bad_value', 'name_missing', { problem: 'name is required' });
      if (!(wanted.lifetime > 0 && wanted.lifetime <= longest)) {
        return refuse('bad_value', 'lifetime_out_of_range', {
          problem: `a key lasts at most ${longest / DAY} days`,
        });
      }
      const permissions = [...new Set(wanted.permissions)];
      if (permissions.length === 0)
        return refuse('bad_value', 'no_permissions', { problem: 'a key needs a permission' });
      const beyond = permissions.find((one) => !can(admin, one) || !DELEGABLE.includes(one));
      if (beyond) return refuse('forbidden', 'permission_not_delegable', { permission: beyond });

      const maker = signatureOf(admin);
      const key = {
        id,
        name: name.value,
        permissions,
        maker,
        secretHash,
        createdAt: now,
        expiresAt: now + wanted.lifetime,
      };
      return {
        ok: true,
        value: { key: summary(key), secret },
        writes: [insert('apiKey', key)],
        events: [
          {
            event_type: 'api_key.created',
            credential_id: id,
            detail: key.name,
            reason: permissions.join(' '),
          },
        ],
      };
    },
  });
}

const loadKey =
  (services: Services, id: string, mayTouch: (key: ApiKey) => boolean) => async () => {
    const key = await services.store.get('apiKey', id);
    return key && mayTouch(key) ? accept({ key }) : refuse('not_found', 'no_such_api_key');
  };

/** Only its maker: anyone else would get a secret that acts in the maker's name. */
export function rotateApiKey(services: Services, admin: Admin, id: string, overlap: Duration) {
  const { secret, secretHash } = newSecret(services, id);
  return run(services, 'api_key.rotate', admin, {
    load: loadKey(services, id, (key) => isMaker(admin, key)),
    decide({ key }: { key: Stored<ApiKey> }, _, now) {
      const previousSecret = {
        hash: key.secretHash,
        until: Math.min(now + overlap, key.expiresAt),
      };
      const next = {
        ...key,
        secretHash,
        previousSecret,
        createdAt: now,
        expiresAt: now + key.expiresAt - key.createdAt,
      };
      return {
        ok: true,
        value: { key: summary(next), secret },
        writes: [replace('apiKey', key, next)],
        events: [{ event_type: 'api_key.rotated', credential_id: id, detail: key.name }],
      };
    },
  });
}

export const revokeApiKey = (services: Services, admin: Admin, id: string) =>
  run(services, 'api_key.revoke', admin, {
    load: loadKey(services, id, (key) => isMaker(admin, key) || can(admin, 'keys:write')),
    decide: ({ key }: { key: Stored<ApiKey> }) => ({
      ok: true,
      value: undefined,
      writes: [remove('apiKey', key)],
      events: [{ event_type: 'api_key.revoked', credential_id: id, detail: key.name }],
    }),
  });
