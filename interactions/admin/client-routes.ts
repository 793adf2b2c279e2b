import { declareClient } from '../../src/admin/declarations.ts';
import { listClients, showClient } from '../../src/ceremonies/administration/client-queries.ts';
import { removeClient, rotateClientSecret } from '../../src/ceremonies/administration/clients.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import type { Staff } from '../../src/domain/caller.ts';
import { usesSecret } from '../../src/domain/client.ts';
import { ROUTES } from '../../src/oidc/routes.ts';
import { queryValue } from '../http/forms.ts';
import { Rejection } from '../http/rejection.ts';
import type { WebContext } from '../site.ts';
import { CLIENT_KINDS, declarationOf, editableIn, idFromName, kindOf } from './client-inputs.ts';
import type { ConsoleRouter } from './guard.ts';
import { OVERLAPS, overlap } from './overlap.ts';
import { consolePath, pageAsked } from './paths.ts';
import { needed } from './refused.ts';
import { sheet } from './sheet.ts';

const handOver = (id: string, secret?: string) => ({
  to: consolePath('clients', id, 'connect'),
  ...(secret && { once: { kind: 'client_secret' as const, value: secret } }),
});

export function clientRoutes(admin: ConsoleRouter, services: Services): void {
  async function clientIn({ params: { id = '' } }: WebContext, staff: Staff) {
    const client = await needed(showClient(services, staff, id));
    const common = { name: client.metadata.client_name ?? id, back: consolePath('clients', id) };
    const { metadata } = client;
    return { ...client, id, kind: kindOf(metadata), hasSecret: usesSecret(metadata), common };
  }

  admin.page('/admin/clients', 'clients:read', async (ctx, staff) => {
    const search = queryValue(ctx, 'search')?.trim();
    const found = await needed(listClients(services, staff, { search, ...pageAsked(ctx) }));
    return { template: 'admin/clients', data: { ...found, search, kindOf } };
  });

  admin.page('/admin/clients/:id', 'clients:read', async (ctx, staff) => {
    const client = await clientIn(ctx, staff);
    return { template: 'admin/client', data: { ...client, inputs: editableIn(client.metadata) } };
  });

  admin.page('/admin/clients/:id/connect', 'clients:read', async (ctx, staff) => ({
    template: 'admin/connect',
    data: { ...(await clientIn(ctx, staff)), routes: ROUTES },
  }));

  admin.page('/admin/new-client', 'clients:write', () => ({
    template: 'admin/client-kinds',
    data: { kinds: [...CLIENT_KINDS.keys()] },
  }));

  admin.form('/admin/new-client/:kind', 'client.save', ({ params: { kind = '' } }, staff) => {
    const chosen = CLIENT_KINDS.get(kind);
    if (!chosen) throw new Rejection(404, 'not_found');
    return sheet({
      about: `clients.create.${kind}`,
      back: '/admin/new-client',
      step: 1,
      inputs: chosen.inputs,
      values: chosen.values,
      submit(typed) {
        const client_id = typed.client_id || idFromName(String(typed.client_name));
        const declared = declarationOf({ ...chosen.given, ...typed, client_id });
        return declareClient(services, staff, declared, 'create');
      },
      next: ({ metadata, secret }) => handOver(metadata.client_id, secret),
    });
  });

  admin.form('/admin/clients/:id/edit', 'client.save', async (ctx, staff) => {
    const { metadata, common } = await clientIn(ctx, staff);
    return sheet({
      ...common,
      about: 'clients.edit',
      inputs: editableIn(metadata),
      values: { ...metadata },
      edits: true,
      // Whatever the form does not show stays as it is.
      submit: (typed) =>
        declareClient(
          services,
          staff,
          declarationOf({ ...metadata, ...typed }),
          'update',
          metadata,
        ),
    });
  });

  admin.form('/admin/clients/:id/rotate', 'client.rotate_secret', async (ctx, staff) => {
    const { id, common } = await clientIn(ctx, staff);
    return sheet({
      ...common,
      about: 'clients.rotate',
      inputs: { overlap },
      values: { overlap: 'day' },
      submit: (typed) => rotateClientSecret(services, staff, id, OVERLAPS[typed.overlap]),
      next: ({ secret }) => handOver(id, secret),
    });
  });

  admin.form('/admin/clients/:id/remove', 'client.remove', async (ctx, staff) => {
    const { id, common } = await clientIn(ctx, staff);
    return sheet({
      ...common,
      about: 'clients.remove',
      danger: true,
      submit: () => removeClient(services, staff, id),
      next: () => ({ to: '/admin/clients' }),
    });
  });
}
