import { showUser, type User } from '../../src/ceremonies/administration/user-queries.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import type { Staff } from '../../src/domain/caller.ts';
import type { Instant } from '../../src/domain/time.ts';
import type { WebContext } from '../site.ts';
import type { ShownOnce } from './carried.ts';
import { consolePath } from './paths.ts';
import { needed } from './refused.ts';
import type { Sheet } from './sheet.ts';

interface OnUser {
  staff: Staff;
  user: User;
  params: WebContext['params'];
  /** What every sheet about this user has in common. */
  common: Pick<Sheet, 'name' | 'back'>;
}

/** Opens a sheet about the user whose id is in the address. */
export const onUser =
  (services: Services, open: (on: OnUser) => Sheet) =>
  async ({ params }: WebContext, staff: Staff) => {
    const { user } = await needed(showUser(services, staff, params.id ?? ''));
    const common = { name: user.email ?? user.id, back: consolePath('users', user.id) };
    return open({ staff, user, params, common });
  };

export const linkShown = (kind: ShownOnce['kind'], link?: { url?: string; expiresAt: Instant }) =>
  link?.url ? { once: { kind, value: link.url, until: link.expiresAt } } : {};
