import { namesIn, readAuditLog } from '../../src/ceremonies/administration/audit-log.ts';
import { endEveryonesSessions } from '../../src/ceremonies/administration/groups.ts';
import { inviteUser } from '../../src/ceremonies/administration/invitations.ts';
import { showUser } from '../../src/ceremonies/administration/user-queries.ts';
import { listUsers } from '../../src/ceremonies/administration/user-search.ts';
import {
  closeUser,
  editUser,
  endUserSessions,
  markCompromised,
  reinstateUser,
  suspendUser,
} from '../../src/ceremonies/administration/users.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import { can, ROLES } from '../../src/domain/role.ts';
import { queryValue } from '../http/forms.ts';
import { Rejection } from '../http/rejection.ts';
import type { ConsoleRouter } from './guard.ts';
import { email, lines, oneOf, optional, reason, text } from './inputs.ts';
import { consolePath, pageAsked } from './paths.ts';
import { needed } from './refused.ts';
import { sheet } from './sheet.ts';
import { linkShown, onUser } from './user-sheets.ts';

const RECENT_EVENTS = 6;

export function userRoutes(admin: ConsoleRouter, services: Services): void {
  admin.page('/admin/users', 'users:read', async (ctx, staff) => {
    const search = queryValue(ctx, 'search')?.trim();
    const role = search ? undefined : ROLES.find((one) => one === queryValue(ctx, 'role'));
    const group = search || role ? undefined : queryValue(ctx, 'group') || undefined;
    const query = { search, role, group };
    const found = await needed(listUsers(services, staff, { ...query, ...pageAsked(ctx) }));
    return { template: 'admin/users', data: { ...found, ...query, roles: ROLES } };
  });

  admin.page('/admin/users/:id', 'users:read', async ({ params: { id = '' } }, staff) => {
    const shown = await needed(showUser(services, staff, id));
    const log = await readAuditLog(services, staff, { subject: id, limit: RECENT_EVENTS });
    const events = log.ok ? log.value.events : [];
    const names = await needed(namesIn(services, staff, events));
    return { template: 'admin/user', data: { ...shown, events, names } };
  });

  admin.form('/admin/invite', 'user.invite', (ctx, staff) =>
    sheet({
      about: 'users.invite',
      back: '/admin/users',
      inputs: {
        email,
        name: optional(text),
        ...(can(staff, 'groups:write') && { groups: optional(lines) }),
        ...(can(staff, 'roles:write') && { role: oneOf('select', ['', ...ROLES], 'admin.role') }),
      },
      values: { email: queryValue(ctx, 'email') },
      submit: ({ groups = [], role, ...invitee }) =>
        inviteUser(services, staff, { ...invitee, groups, role: role || undefined }),
      next: (invitation) => ({
        to: consolePath('users', invitation.id),
        ...linkShown('invitation', invitation),
      }),
    }),
  );

  admin.form('/admin/sign-everyone-out', 'sessions.end_everyones', (_, staff) =>
    sheet({
      about: 'users.end_everyones',
      back: '/admin/users',
      danger: true,
      submit: () => endEveryonesSessions(services, staff),
    }),
  );

  admin.form(
    '/admin/users/:id/profile',
    'user.edit',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.edit',
        inputs: { name: optional(text), username: optional(text) },
        values: { name: user.name, username: user.username },
        edits: true,
        submit: (profile) =>
          editUser(services, staff, user.id, profile, { name: user.name, username: user.username }),
      }),
    ),
  );

  for (const [verb, change] of [
    ['suspend', suspendUser],
    ['close', closeUser],
  ] as const) {
    admin.form(
      `/admin/users/:id/${verb}`,
      `user.${verb}`,
      onUser(services, ({ staff, user, common }) =>
        sheet({
          ...common,
          about: `users.${verb}`,
          danger: true,
          inputs: { reason },
          submit: (typed) => change(services, staff, user.id, typed.reason),
        }),
      ),
    );
  }

  for (const [verb, change] of [
    ['reinstate', reinstateUser],
    ['end_sessions', endUserSessions],
  ] as const) {
    admin.form(
      `/admin/users/:id/${verb.replace('_', '-')}`,
      `user.${verb}`,
      onUser(services, ({ staff, user, common }) =>
        sheet({
          ...common,
          about: `users.${verb}`,
          submit: () => change(services, staff, user.id),
        }),
      ),
    );
  }

  admin.form(
    '/admin/users/:id/credentials/:credential/compromised',
    'user.mark_compromised',
    onUser(services, ({ staff, user, params, common }) => {
      const credential = user.credentials.find(({ id }) => id === params.credential);
      if (!credential) throw new Rejection(404, 'not_found');
      return sheet({
        ...common,
        about: 'users.mark_compromised',
        credential,
        danger: true,
        submit: () => markCompromised(services, staff, user.id, credential.id),
      });
    }),
  );
}
