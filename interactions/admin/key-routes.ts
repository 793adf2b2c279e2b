import {
  type ApiKeySummary,
  createApiKey,
  listApiKeys,
  revokeApiKey,
  rotateApiKey,
} from '../../src/ceremonies/administration/api-keys.ts';
import {
  listSigningKeys,
  rotateSigningKeys,
} from '../../src/ceremonies/administration/signing-keys.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import type { Staff } from '../../src/domain/caller.ts';
import { can, DELEGABLE } from '../../src/domain/role.ts';
import { DAY } from '../../src/domain/time.ts';
import { Rejection } from '../http/rejection.ts';
import type { WebContext } from '../site.ts';
import type { ConsoleRouter } from './guard.ts';
import { number, oneOf, someOf, text } from './inputs.ts';
import { OVERLAPS, overlap } from './overlap.ts';
import { needed } from './refused.ts';
import { sheet } from './sheet.ts';

const back = '/admin/api-keys';

const handOver = ({ key, secret }: { key: ApiKeySummary; secret: string }) => ({
  once: { kind: 'api_key' as const, value: secret, until: key.expiresAt },
});

export function keyRoutes(admin: ConsoleRouter, services: Services): void {
  async function keyIn({ params }: WebContext, staff: Staff) {
    const key = (await needed(listApiKeys(services, staff))).find(({ id }) => id === params.id);
    if (!key) throw new Rejection(404, 'not_found');
    return key;
  }

  admin.page(back, 'users:read', async (_, staff) => ({
    template: 'admin/api-keys',
    data: { keys: await needed(listApiKeys(services, staff)) },
  }));

  admin.form('/admin/new-api-key', 'api_key.create', (_, staff) => {
    const held = DELEGABLE.filter((permission) => can(staff, permission));
    return sheet({
      about: 'api_keys.create',
      back,
      inputs: { key_name: text, days: number, permissions: someOf(held, 'admin.permission') },
      values: { days: Math.min(90, services.settings.administration.longest_api_key / DAY) },
      submit: ({ key_name: name, days = 0, permissions }) =>
        createApiKey(services, staff, { name, permissions, lifetime: days * DAY }),
      next: handOver,
    });
  });

  admin.form('/admin/api-keys/:id/rotate', 'api_key.rotate', async (ctx, staff) => {
    const { id, name } = await keyIn(ctx, staff);
    return sheet({
      about: 'api_keys.rotate',
      name,
      back,
      inputs: { overlap },
      values: { overlap: 'day' },
      submit: (typed) => rotateApiKey(services, staff, id, OVERLAPS[typed.overlap]),
      next: handOver,
    });
  });

  admin.form('/admin/api-keys/:id/revoke', 'api_key.revoke', async (ctx, staff) => {
    const { id, name } = await keyIn(ctx, staff);
    const submit = () => revokeApiKey(services, staff, id);
    return sheet({ about: 'api_keys.revoke', name, back, danger: true, submit });
  });

  admin.page('/admin/signing-keys', 'keys:read', async (_, staff) => ({
    template: 'admin/signing-keys',
    data: {
      keys: await needed(listSigningKeys(services, staff)),
      schedule: services.settings.signing_keys,
    },
  }));

  admin.form('/admin/signing-keys/rotate', 'keys.rotate', (_, staff) =>
    sheet({
      about: 'signing_keys.rotate',
      back: '/admin/signing-keys',
      inputs: { pace: oneOf('radios', ['staged', 'at_once'], 'admin.pace') },
      values: { pace: 'staged' },
      submit: ({ pace }) => rotateSigningKeys(services, staff, { atOnce: pace === 'at_once' }),
    }),
  );
}
