import { namesIn } from '../../src/ceremonies/administration/audit-log.ts';
import {
  listRequests,
  type QueuedRequest,
  showRequest,
} from '../../src/ceremonies/recovery/queue.ts';
import {
  approveRequest,
  denyRequest,
  handOutRecoveryLink,
  openRequest,
} from '../../src/ceremonies/recovery/review.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import type { Staff } from '../../src/domain/caller.ts';
import type { WebContext } from '../site.ts';
import type { ConsoleRouter } from './guard.ts';
import { check, email, optional, reason } from './inputs.ts';
import { consolePath, pageAsked } from './paths.ts';
import { needed } from './refused.ts';
import { sheet } from './sheet.ts';
import { linkShown, onUser } from './user-sheets.ts';

const REQUEST = '/admin/requests/:subject/:id';

const pathOf = ({ subject, id }: QueuedRequest) => consolePath('requests', subject, id);
const toRequest = (request: QueuedRequest) => ({ to: pathOf(request) });

/** The queue of recoveries, and the requests that staff put into it. */
export function reviewRoutes(admin: ConsoleRouter, services: Services): void {
  const evidenceIn = ({ params: { subject = '', id = '' } }: WebContext, staff: Staff) =>
    needed(showRequest(services, staff, subject, id));

  async function requestIn(ctx: WebContext, staff: Staff) {
    const { request } = await evidenceIn(ctx, staff);
    return { ...request, common: { name: request.label, back: pathOf(request) } };
  }

  admin.page('/admin/requests', 'requests:read', async (ctx, staff) => ({
    template: 'admin/requests',
    data: await needed(listRequests(services, staff, pageAsked(ctx))),
  }));

  admin.page(REQUEST, 'requests:read', async (ctx, staff) => {
    const evidence = await evidenceIn(ctx, staff);
    const { sourceIp } = evidence.request;
    const data = {
      ...evidence,
      place: sourceIp && services.network.locate(sourceIp),
      names: await needed(namesIn(services, staff, evidence.history)),
      mailAvailable: services.policy.mailAvailable,
    };
    return { template: 'admin/request', data };
  });

  admin.form(`${REQUEST}/approve`, 'request.approve', async (ctx, staff) => {
    const { subject, id, common } = await requestIn(ctx, staff);
    return sheet({
      ...common,
      about: 'requests.approve',
      inputs: { reason },
      submit: (typed) => approveRequest(services, staff, subject, id, typed.reason),
    });
  });

  admin.form(`${REQUEST}/deny`, 'request.deny', async (ctx, staff) => {
    const { subject, id, common } = await requestIn(ctx, staff);
    return sheet({
      ...common,
      about: 'requests.deny',
      danger: true,
      inputs: { reason },
      submit: (typed) => denyRequest(services, staff, subject, id, typed.reason),
      next: () => ({ to: '/admin/requests' }),
    });
  });

  admin.form(`${REQUEST}/link`, 'request.hand_out_link', async (ctx, staff) => {
    const { subject, id, common } = await requestIn(ctx, staff);
    return sheet({
      ...common,
      about: 'requests.link',
      submit: () => handOutRecoveryLink(services, staff, subject, id),
      next: (link) => linkShown('recovery', link),
    });
  });

  admin.form(
    '/admin/users/:id/factor-reset',
    'request.open',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.factor_reset',
        inputs: { note: reason },
        submit: ({ note }) => openRequest(services, staff, user.id, { kind: 'factor_reset', note }),
        next: toRequest,
      }),
    ),
  );

  admin.form(
    '/admin/users/:id/address-change',
    'request.open',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.address_change',
        inputs: { newAddress: email, note: reason },
        submit: (typed) =>
          openRequest(services, staff, user.id, { kind: 'address_change', ...typed }),
        next: toRequest,
      }),
    ),
  );

  admin.form(
    '/admin/users/:id/takeover',
    'request.open',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.takeover',
        danger: true,
        inputs: {
          credentialsDisputed: check,
          addressesDisputed: check,
          newAddress: optional(email),
          note: reason,
        },
        submit: (typed) => openRequest(services, staff, user.id, { kind: 'takeover', ...typed }),
        next: toRequest,
      }),
    ),
  );
}
