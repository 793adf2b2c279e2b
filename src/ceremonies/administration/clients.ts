import { isDeepStrictEqual } from 'node:util';
import { randomToken } from '../../crypto/random.ts';
import type { Admin, Operator } from '../../domain/caller.ts';
import { type Client, type ClientMetadata, isPublic, usesSecret } from '../../domain/client.ts';
import { accept, type Outcome, type Refusal, refuse } from '../../domain/outcome.ts';
import { permissionsInScope } from '../../domain/role.ts';
import type { Duration } from '../../domain/time.ts';
import type { Stored } from '../../storage/port.ts';
import { scan } from '../../storage/scan.ts';
import { put, remove, replace } from '../../storage/writes.ts';
import { UNCHANGED } from '../decision.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { badValue, refusePrivileged } from './admin.ts';
import { refuseOutdated } from './outdated.ts';

export type ClientDeclaration = ClientMetadata & { client_secret?: string };

const SETTINGS: Operator = { kind: 'operator', id: 'settings' };

type Loaded = { existing?: Stored<Client> };

export const findClient = ({ store }: Services, id: string) => store.get('client', id);

const isAdministrative = (metadata?: ClientMetadata) =>
  permissionsInScope(metadata?.scope).length > 0;

/** The settings own their clients. One that can call the admin API is handled only by people. */
function refuseChange(
  admin: Admin,
  existing: Client | undefined,
  next?: ClientMetadata,
): Refusal | undefined {
  if (admin === SETTINGS) return undefined;
  if (existing?.source === 'settings') return refuse('read_only', 'client_from_settings');
  if (!isAdministrative(existing?.metadata) && !isAdministrative(next)) return undefined;
  const person = admin.kind === 'operator' || admin.through === 'account';
  return person
    ? refusePrivileged(admin)
    : refuse('forbidden', 'needs_a_person', { permission: 'api_keys:write' });
}

/** An edit could make a client that registered itself first-party, or lift its outbound guard. */
const refuseEdit: typeof refuseChange = (admin, existing, next) =>
  existing?.source === 'self' && admin !== SETTINGS
    ? refuse('read_only', 'client_registered_itself')
    : refuseChange(admin, existing, next);

/** Like a secret, each of these decides who can act as the client. */
const HOLDER_FIELDS = [
  'jwks',
  'jwks_uri',
  'tls_client_auth_subject_dn',
  'tls_client_auth_san_dns',
  'tls_client_auth_san_uri',
  'workload_issuer',
  'workload_audience',
  'workload_subjects',
] as const;

const sameHolder = (before: ClientMetadata, after: ClientMetadata) =>
  HOLDER_FIELDS.every((name) => isDeepStrictEqual(before[name], after[name]));

/** Who answers for an administrative client: the one who last decided who holds it. */
const sponsorOf = (admin: Admin, metadata: ClientMetadata) =>
  admin.kind === 'staff' && isAdministrative(metadata) ? admin.subject : undefined;

/** For the audit log. The names alone, because a URL may hold a token. */
function changedFields(before: ClientMetadata, after: ClientMetadata): string | undefined {
  const names = Object.keys({ ...before, ...after }) as (keyof ClientMetadata)[];
  const changed = names.filter((name) => !isDeepStrictEqual(before[name], after[name]));
  return changed.join(' ') || undefined;
}

const loadClient = (services: Services, id: string) => async () =>
  accept({ existing: await findClient(services, id) });

/** The declaration has been checked already. An update without a secret keeps the stored one. */
export function saveClient(
  services: Services,
  admin: Admin,
  { client_secret: secret, ...metadata }: ClientDeclaration,
  intent: 'create' | 'update' | 'either',
  seen?: ClientMetadata,
): Promise<Outcome> {
  const id = metadata.client_id;
  return run(services, 'client.save', admin, {
    about: { client_id: id },
    load: loadClient(services, id),
    decide({ existing }: Loaded, _, now) {
      if (existing && intent === 'create') return refuse('already_exists', 'client_id_taken');
      if (!existing && intent === 'update') return refuse('not_found', 'no_such_client');
      const refusal =
        refuseEdit(admin, existing, metadata) ?? refuseOutdated(seen, existing?.metadata);
      if (refusal) return refusal;

      const kept = intent === 'update' ? existing : undefined;
      const secretHash = secret
        ? services.keyring.digest('client_secret', secret)
        : kept?.secretHash;
      const changesKind = kept && isPublic(kept.metadata) !== isPublic(metadata);
      if (changesKind || (secretHash !== undefined) !== usesSecret(metadata)) {
        const problem = 'a client cannot change how it authenticates; register a new one';
        return badValue('auth_method_changed', problem);
      }
      // An edit must not lend the editor's name and rights to whoever holds the secret.
      const sameHands =
        kept &&
        !secret &&
        sameHolder(kept.metadata, metadata) &&
        [kept.metadata, metadata].every(isAdministrative);
      const client: Client = {
        id,
        source: admin === SETTINGS ? 'settings' : 'operator',
        metadata,
        secretHash,
        previousSecret: kept?.previousSecret,
        sponsor: sameHands ? kept?.sponsor : sponsorOf(admin, metadata),
        createdAt: existing?.createdAt ?? now,
      };
      const asStored = JSON.parse(JSON.stringify({ ...client, revision: existing?.revision }));
      if (isDeepStrictEqual(asStored, existing)) return UNCHANGED;
      const reason = existing && changedFields(existing.metadata, metadata);
      return {
        ok: true,
        value: undefined,
        writes: [put('client', existing, client)],
        events: [{ event_type: existing ? 'client.updated' : 'client.created', reason }],
      };
    },
  });
}

/** The old secret works for `overlap` more, so that the app can be switched without a gap. */
export function rotateClientSecret(
  services: Services,
  admin: Admin,
  id: string,
  overlap: Duration,
) {
  const secret = randomToken();
  return run(services, 'client.rotate_secret', admin, {
    about: { client_id: id },
    load: loadClient(services, id),
    decide({ existing }: Loaded, _, now) {
      if (!existing) return refuse('not_found', 'no_such_client');
      const refusal = refuseEdit(admin, existing);
      if (refusal) return refusal;
      if (!existing.secretHash) return badValue('public_client', 'this client has no secret');
      const previousSecret = { hash: existing.secretHash, until: now + overlap };
      const secretHash = services.keyring.digest('client_secret', secret);
      const sponsor = sponsorOf(admin, existing.metadata);
      return {
        ok: true,
        value: { secret, previousSecretUntil: previousSecret.until },
        writes: [replace('client', existing, { ...existing, secretHash, previousSecret, sponsor })],
        events: [{ event_type: 'client.secret.rotated' }],
      };
    },
  });
}

export const removeClient = (services: Services, admin: Admin, id: string) =>
  run(services, 'client.remove', admin, {
    about: { client_id: id },
    load: loadClient(services, id),
    decide({ existing }: Loaded) {
      if (!existing) return refuse('not_found', 'no_such_client');
      const refusal = refuseChange(admin, existing);
      if (refusal) return refusal;
      return {
        ok: true,
        value: undefined,
        writes: [remove('client', existing)],
        events: [{ event_type: 'client.removed' }],
      };
    },
  });

/** Makes the stored clients match the settings. Clients that were added in another way stay. */
export async function reconcileClients(services: Services, declared: ClientDeclaration[]) {
  await Promise.all(declared.map((client) => saveClient(services, SETTINGS, client, 'either')));
  const ids = new Set(declared.map(({ client_id }) => client_id));
  for await (const { id, source } of scan(services.store, 'client', 'byId', {})) {
    if (source === 'settings' && !ids.has(id)) await removeClient(services, SETTINGS, id);
  }
}
