import type { Admin } from '../../domain/caller.ts';
import type { Client } from '../../domain/client.ts';
import { accept, refuse } from '../../domain/outcome.ts';
import type { Services } from '../services.ts';
import { reading } from './admin.ts';
import { findClient } from './clients.ts';

const summary = ({ metadata, source, createdAt, previousSecret }: Client) => ({
  metadata,
  source,
  createdAt,
  previousSecretUntil: previousSecret?.until,
});

/** `search` is the beginning of a client id. */
export const listClients = (
  services: Services,
  admin: Admin,
  query: { search?: string; limit: number; cursor?: string },
) =>
  reading(admin, 'clients:read', async () => {
    const { search, ...page } = query;
    const range = search ? { from: search, before: `${search}\u{10ffff}` } : {};
    const { records, cursor } = await services.store.list('client', 'byId', { ...page, ...range });
    return accept({ clients: records.map(summary), cursor });
  });

export const showClient = (services: Services, admin: Admin, id: string) =>
  reading(admin, 'clients:read', async () => {
    const [client, recent] = await Promise.all([
      findClient(services, id),
      services.volatile.get('clientProblems', id),
    ]);
    if (!client) return refuse('not_found', 'no_such_client');
    const problems = (recent?.problems ?? []).filter(({ at }) => at >= client.createdAt);
    return accept({ ...summary(client), problems });
  });
