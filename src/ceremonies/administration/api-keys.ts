import { randomId, randomToken } from '../../crypto/random.ts';
import { type ApiKey, predatesRecovery } from '../../domain/api-key.ts';
import { type Admin, actorOf, signatureOf } from '../../domain/caller.ts';
import { parseName } from '../../domain/identifier.ts';
import { accept, type Outcome, type Refusal, refuse } from '../../domain/outcome.ts';
import { can, DELEGABLE, type Permission } from '../../domain/role.ts';
import type { Duration } from '../../domain/time.ts';
import type { Stored } from '../../storage/port.ts';
import { scan } from '../../storage/scan.ts';
import { insert, remove, replace } from '../../storage/writes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { badValue, reading, refuseLifetime } from './admin.ts';

/** The prefix lets a secret scanner, or a person, recognise a key that has leaked. */
export const API_KEY_PREFIX = 'gatehouse_key_';

export const parseApiKey = (presented: string) =>
  new RegExp(`^${API_KEY_PREFIX}([0-9a-f]{16})_[\\w-]{43}$`).exec(presented)?.[1];

function newSecret({ keyring }: Services, id: string) {
  const secret = `${API_KEY_PREFIX}${id}_${randomToken()}`;
  return { secret, secretHash: keyring.digest('api_key', secret) };
}

export type ApiKeySummary = Omit<ApiKey, 'secretHash' | 'previousSecret'>;

function summary(key: ApiKey): ApiKeySummary {
  const { id, name, permissions, maker, createdAt, lastUsedAt, expiresAt } = key;
  return { id, name, permissions, maker, createdAt, lastUsedAt, expiresAt };
}

const eventAbout = ({ id, name }: ApiKey) => ({ credential_id: id, detail: name });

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

function refusePermissions(admin: Admin, permissions: Permission[]): Refusal | undefined {
  // The key would outlive the hour, with nobody to answer for it.
  if (admin.kind === 'staff' && admin.through === 'break_glass')
    return refuse('forbidden', 'needs_a_person', { permission: 'api_keys:write' });
  if (permissions.length === 0) return badValue('no_permissions', 'a key needs a permission');
  const permission = permissions.find((one) => !can(admin, one) || !DELEGABLE.includes(one));
  return permission && refuse('forbidden', 'permission_not_delegable', { permission });
}

export function createApiKey(
  services: Services,
  admin: Admin,
  wanted: { name: string; permissions: Permission[]; lifetime: Duration },
): Promise<Outcome<{ key: ApiKeySummary; secret: string }>> {
  const id = randomId().replaceAll('-', '').slice(-16);
  const { secret, secretHash } = newSecret(services, id);
  const permissions = [...new Set(wanted.permissions)];
  const longest = services.settings.administration.longest_api_key;

  return run(services, 'api_key.create', admin, {
    load: async () => accept({}),
    decide(_, __, now) {
      const name = parseName(wanted.name);
      if (!name.ok) return name;
      if (!name.value) return badValue('name_missing', 'name is required');
      const refusal =
        refuseLifetime('a key', wanted.lifetime, longest) ?? refusePermissions(admin, permissions);
      if (refusal) return refusal;

      const times = { createdAt: now, expiresAt: now + wanted.lifetime };
      const maker = signatureOf(admin);
      const key = { id, name: name.value, permissions, maker, secretHash, ...times };
      const reason = permissions.join(' ');
      return {
        ok: true,
        value: { key: summary(key), secret },
        writes: [insert('apiKey', key)],
        events: [{ event_type: 'api_key.created', ...eventAbout(key), reason }],
      };
    },
  });
}

const loadKey =
  ({ store }: Services, id: string, mayTouch: (key: ApiKey) => boolean) =>
  async () => {
    const key = await store.get('apiKey', id);
    if (!key || !mayTouch(key)) return refuse('not_found', 'no_such_api_key');
    const maker = key.maker.subject ? await store.get('account', key.maker.subject) : undefined;
    return accept({ key, suspect: predatesRecovery(key, maker) });
  };

type Loaded = { key: Stored<ApiKey>; suspect: boolean };

/** Only its maker: anyone else would get a secret that acts in the maker's name. */
export function rotateApiKey(services: Services, admin: Admin, id: string, overlap: Duration) {
  const { secret, secretHash } = newSecret(services, id);
  return run(services, 'api_key.rotate', admin, {
    load: loadKey(services, id, (key) => isMaker(admin, key)),
    decide({ key, suspect }: Loaded, _, now) {
      const until = Math.min(now + overlap, key.expiresAt);
      const next = {
        ...key,
        secretHash,
        previousSecret: suspect ? undefined : { hash: key.secretHash, until },
        createdAt: now,
        expiresAt: now + key.expiresAt - key.createdAt,
      };
      return {
        ok: true,
        value: { key: summary(next), secret },
        writes: [replace('apiKey', key, next)],
        events: [{ event_type: 'api_key.rotated', ...eventAbout(key) }],
      };
    },
  });
}

export const revokeApiKey = (services: Services, admin: Admin, id: string) =>
  run(services, 'api_key.revoke', admin, {
    load: loadKey(services, id, (key) => isMaker(admin, key) || can(admin, 'keys:write')),
    decide: ({ key }: Loaded) => ({
      ok: true,
      value: undefined,
      writes: [remove('apiKey', key)],
      events: [{ event_type: 'api_key.revoked', ...eventAbout(key) }],
    }),
  });
