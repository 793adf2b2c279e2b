import { isDeepStrictEqual } from 'node:util';
import type { Operator } from '../../domain/caller.ts';
import type { Client, ClientMetadata } from '../../domain/client.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import type { Stored } from '../../storage/port.ts';
import { scan } from '../../storage/scan.ts';
import { put, remove } from '../../storage/writes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';

export type ClientDeclaration = ClientMetadata & { client_secret?: string };

const SETTINGS: Operator = { kind: 'operator', id: 'settings' };

export const findClient = ({ store }: Services, id: string) => store.get('client', id);

export const allClients = ({ store }: Services) => scan(store, 'client', 'byId', {});

const loadClient = (services: Services, id: string) => async () =>
  accept({ existing: await findClient(services, id) });

/** The settings may replace any client. Anyone else may only add a new one. */
export function saveClient(
  services: Services,
  operator: Operator,
  { client_secret: secret, ...metadata }: ClientDeclaration,
): Promise<Outcome> {
  const id = metadata.client_id;
  const source = operator.id === 'settings' ? 'settings' : 'operator';
  const secretHash = secret && services.keyring.digest('client_secret', secret);

  return run(services, 'client.save', operator, {
    about: { client_id: id },
    load: loadClient(services, id),
    decide({ existing }: { existing?: Stored<Client> }, _, now) {
      if (existing && source !== 'settings') return refuse('already_exists', 'client_id_taken');
      const client: Client = {
        id,
        source,
        metadata,
        secretHash,
        createdAt: existing?.createdAt ?? now,
      };
      const asStored = JSON.parse(JSON.stringify({ ...client, revision: existing?.revision }));
      if (isDeepStrictEqual(asStored, existing)) return { ok: true, value: undefined, events: [] };
      return {
        ok: true,
        value: undefined,
        writes: [put('client', existing, client)],
        events: [{ event_type: existing ? 'client.updated' : 'client.created' }],
      };
    },
  });
}

const removeClient = (services: Services, operator: Operator, id: string) =>
  run(services, 'client.remove', operator, {
    about: { client_id: id },
    load: loadClient(services, id),
    decide: ({ existing }: { existing?: Stored<Client> }) => ({
      ok: true,
      value: undefined,
      writes: existing ? [remove('client', existing)] : [],
      events: existing ? [{ event_type: 'client.removed' }] : [],
    }),
  });

/** Makes the stored clients match the settings. Clients that were added by command stay. */
export async function reconcileClients(services: Services, declared: ClientDeclaration[]) {
  await Promise.all(declared.map((client) => saveClient(services, SETTINGS, client)));
  const ids = new Set(declared.map(({ client_id }) => client_id));
  for await (const { id, source } of allClients(services)) {
    if (source === 'settings' && !ids.has(id)) await removeClient(services, SETTINGS, id);
  }
}
