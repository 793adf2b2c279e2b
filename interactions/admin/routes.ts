import { namesIn } from '../../src/ceremonies/administration/audit-log.ts';
import { showOverview } from '../../src/ceremonies/administration/overview.ts';
import { showDefence } from '../../src/ceremonies/campaigns.ts';
import type { Front, WebRouter } from '../site.ts';
import { auditRoutes } from './audit-routes.ts';
import { breakGlassRoutes } from './break-glass-routes.ts';
import { clientRoutes } from './client-routes.ts';
import { groupRoutes } from './group-routes.ts';
import { consoleRouter } from './guard.ts';
import { keyRoutes } from './key-routes.ts';
import { privilegeRoutes } from './privilege-routes.ts';
import { needed } from './refused.ts';
import { reviewRoutes } from './review-routes.ts';
import { userRoutes } from './user-routes.ts';

const SECTIONS = [
  userRoutes,
  privilegeRoutes,
  groupRoutes,
  clientRoutes,
  reviewRoutes,
  keyRoutes,
  auditRoutes,
];

export function adminRoutes(router: WebRouter, front: Front): void {
  const { services } = front;
  const admin = consoleRouter(router, front);

  admin.page('/admin', 'users:read', async (_, staff) => ({
    template: 'admin/overview',
    data: await needed(showOverview(services, staff)),
  }));

  admin.page('/admin/defence', 'audit:read', async (_, staff) => {
    const defence = await needed(showDefence(services, staff));
    const { throttled, risky, waived } = defence;
    const names = await needed(namesIn(services, staff, [...throttled, ...risky, ...waived]));
    return { template: 'admin/defence', data: { ...defence, names } };
  });

  for (const declare of SECTIONS) declare(admin, services);
  breakGlassRoutes(router, admin, front);
}
