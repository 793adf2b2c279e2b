import { randomInt } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { randomToken } from '../crypto/random.ts';
import type { Visitor } from '../domain/caller.ts';
import { type Client, type ClientMetadata, usesSecret } from '../domain/client.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { DAY, HOUR } from '../domain/time.ts';
import type { Stored } from '../storage/port.ts';
import { insert, put } from '../storage/writes.ts';
import { run } from './runner.ts';
import type { Services } from './services.ts';

// The two ways in which a client comes to exist without an administrator.

type ReadMetadata = () => Promise<Outcome<ClientMetadata>>;

export interface Registered {
  client: Client;
  secret?: string;
}

const DOCUMENT_FRESH = HOUR;
const DOCUMENT_UNUSED = 90 * DAY;

const SEATS_TRIED = 64;

/**
 * A seat is a unique key, so the cap holds across nodes, and removal or expiry frees it. Each way
 * in has seats of its own, or strangers' documents could shut out the bearers of the token.
 */
async function freeSeat({ settings, store }: Services, way: 'token' | 'document') {
  const { max_clients: seats } = settings.registration;
  for (let tried = 0; tried < Math.min(seats, SEATS_TRIED); tried++) {
    const seat = `${way}:${seats <= SEATS_TRIED ? tried : randomInt(seats)}`;
    if (!(await store.find('client', 'seat', seat))) return accept({ seat });
  }
  const problem = 'this server has no room for another client that registers itself';
  return refuse('bad_value', 'too_many_clients', { problem });
}

function isInitialAccessToken({ settings, keyring }: Services, presented: string): boolean {
  const expected = settings.registration.initial_access_token;
  return (
    expected !== undefined &&
    keyring.matches('api_key', presented, keyring.digest('api_key', expected))
  );
}

/** RFC 7591. The metadata is not even read for a caller without the token. */
export function registerClient(
  services: Services,
  visitor: Visitor,
  token: string,
  read: ReadMetadata,
) {
  const generated = randomToken();
  return run<{ seat: string }, Registered, ClientMetadata>(services, 'client.register', visitor, {
    verify: async () =>
      isInitialAccessToken(services, token)
        ? read()
        : refuse('sign_in_required', 'wrong_initial_access_token'),
    load: () => freeSeat(services, 'token'),
    decide({ seat }, metadata, now) {
      const secret = usesSecret(metadata) ? generated : undefined;
      const secretHash = secret && services.keyring.digest('client_secret', secret);
      const client: Client = {
        id: metadata.client_id,
        source: 'self',
        metadata,
        secretHash,
        seat,
        createdAt: now,
      };
      return {
        ok: true,
        value: { client, secret },
        writes: [insert('client', client)],
        events: [
          { event_type: 'client.registered', client_id: client.id, detail: metadata.client_name },
        ],
      };
    },
  });
}

/** Keeps a copy of what the document at `id` says. Only a new or changed one is an event. */
export const adoptDocument = (
  services: Services,
  visitor: Visitor,
  id: string,
  read: ReadMetadata,
) =>
  run<{ existing?: Stored<Client>; seat?: string }, Client, ClientMetadata>(
    services,
    'client.read_document',
    visitor,
    {
      about: { client_id: id },
      verify: read,
      async load() {
        const existing = await services.store.get('client', id);
        return existing
          ? accept({ existing, seat: existing.seat })
          : freeSeat(services, 'document');
      },
      decide({ existing, seat }, metadata, now) {
        if (existing && now < (existing.rereadAt ?? 0))
          return { ok: true, value: existing, events: [] };
        const client: Client = {
          id,
          source: 'self',
          metadata,
          seat,
          createdAt: existing?.createdAt ?? now,
          rereadAt: now + DOCUMENT_FRESH,
          expiresAt: now + DOCUMENT_UNUSED,
        };
        const same = isDeepStrictEqual(existing?.metadata, JSON.parse(JSON.stringify(metadata)));
        return {
          ok: true,
          value: client,
          writes: [put('client', existing, client)],
          events: same ? [] : [{ event_type: existing ? 'client.updated' : 'client.registered' }],
        };
      },
    },
  );
