import { z } from 'zod';
import { clientFields } from '../../../config/client-schema.ts';
import { listClients, showClient } from '../../ceremonies/administration/client-queries.ts';
import { removeClient, rotateClientSecret } from '../../ceremonies/administration/clients.ts';
import { declareClient } from '../declarations.ts';
import { operation, permissionFor } from '../operation.ts';
import { identifier, instant, listOf, NOTHING, overlap, paging, reply } from '../wire.ts';

const { client_secret: _, ...metadata } = clientFields.shape;

/** A client that registered itself may have a URL for an id. */
const client_id = z.string().min(1).max(256).describe("The client's id.");

const stored = {
  ...metadata,
  client_id,
  jwks: z.object({ keys: z.array(z.record(z.string(), z.unknown())) }).optional(),
};

const client = z.object({
  ...stored,
  source: z.string().describe('Only a client from an `operator` can be edited.'),
  created_at: instant,
  previous_secret_until: instant.optional(),
});

const problem = z.object({
  at: instant,
  endpoint: z.string(),
  error: z.string(),
  description: z.string().optional(),
  detail: z.string().optional(),
  redirect_uri: z.string().optional(),
});

const secret = z.string().describe('It is never shown again.');

const flat = <Summary extends { metadata: object }>(summary: Summary) => ({
  ...summary,
  ...(summary.metadata as Summary['metadata']),
});

export const CLIENTS = {
  listClients: operation({
    summary: 'List the clients',
    route: 'GET /clients',
    permission: 'clients:read',
    input: { search: identifier('The beginning of a client id.').optional(), ...paging },
    output: listOf(client),
    call: (services, admin, query) =>
      reply(listClients(services, admin, query), ({ clients, cursor }) => ({
        items: clients.map(flat),
        cursor,
      })),
  }),

  addClient: operation({
    summary: 'Register an app, and show its secret once',
    route: 'POST /clients',
    permission: permissionFor('client.save'),
    creates: true,
    input: metadata,
    output: z.object({ issuer: z.string(), ...stored, client_secret: secret.optional() }),
    call: (services, admin, fields) =>
      reply(declareClient(services, admin, fields, 'create'), (added) => ({
        issuer: services.settings.issuer,
        ...added.metadata,
        client_secret: added.secret,
      })),
  }),

  showClient: operation({
    summary: 'Show a client, with its recent protocol errors',
    route: 'GET /clients/{client_id}',
    permission: 'clients:read',
    input: { client_id },
    output: client.extend({ problems: z.array(problem) }),
    call: (services, admin, input) => reply(showClient(services, admin, input.client_id), flat),
  }),

  replaceClient: operation({
    summary: "Replace a client's metadata. Its secret stays",
    route: 'PUT /clients/{client_id}',
    permission: permissionFor('client.save'),
    input: metadata,
    output: z.object(stored),
    call: (services, admin, fields) =>
      reply(declareClient(services, admin, fields, 'update'), (saved) => saved.metadata),
  }),

  rotateClientSecret: operation({
    summary: 'Give a client a new secret, and show it once',
    route: 'POST /clients/{client_id}/rotate-secret',
    permission: permissionFor('client.rotate_secret'),
    input: { client_id, overlap },
    output: z.object({ client_secret: secret, previous_secret_until: instant }),
    call: (services, admin, input) =>
      reply(rotateClientSecret(services, admin, input.client_id, input.overlap), (rotated) => ({
        ...rotated,
        client_secret: rotated.secret,
      })),
  }),

  removeClient: operation({
    summary: 'Remove a client',
    route: 'DELETE /clients/{client_id}',
    permission: permissionFor('client.remove'),
    input: { client_id },
    output: NOTHING,
    call: (services, admin, input) => removeClient(services, admin, input.client_id),
  }),
};
