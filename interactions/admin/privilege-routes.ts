import { listBreakGlass } from '../../src/ceremonies/administration/break-glass.ts';
import {
  endException,
  grantException,
  issueEnrolmentLink,
  type Promotion,
  setUserGroups,
  setUserRole,
} from '../../src/ceremonies/administration/privileges.ts';
import { listExceptions } from '../../src/ceremonies/administration/user-queries.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import { ROLES } from '../../src/domain/role.ts';
import { DAY } from '../../src/domain/time.ts';
import type { ConsoleRouter } from './guard.ts';
import { lines, number, oneOf, optional, reason } from './inputs.ts';
import { needed } from './refused.ts';
import { sheet } from './sheet.ts';
import { linkShown, onUser } from './user-sheets.ts';

const handOverLink = ({ enrolmentLink }: Promotion) => linkShown('enrolment', enrolmentLink);

/** Who is privileged, and who is excused from what that asks. */
export function privilegeRoutes(admin: ConsoleRouter, services: Services): void {
  admin.page('/admin/exceptions', 'users:read', async (_, staff) => ({
    template: 'admin/exceptions',
    data: {
      exceptions: await needed(listExceptions(services, staff)),
      breakGlass: await needed(listBreakGlass(services, staff)),
    },
  }));

  admin.form(
    '/admin/users/:id/groups',
    'user.set_groups',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.set_groups',
        inputs: { groups: optional(lines) },
        values: { groups: user.groups },
        edits: true,
        submit: ({ groups }) =>
          setUserGroups(services, staff, user.id, groups, { groups: user.groups }),
        next: handOverLink,
      }),
    ),
  );

  admin.form(
    '/admin/users/:id/role',
    'user.set_role',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.set_role',
        inputs: { role: oneOf('radios', ['', ...ROLES], 'admin.role') },
        values: { role: user.role ?? '' },
        edits: true,
        submit: ({ role }) =>
          setUserRole(services, staff, user.id, role || undefined, { role: user.role }),
        next: handOverLink,
      }),
    ),
  );

  admin.form(
    '/admin/users/:id/enrolment-link',
    'user.issue_enrolment_link',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.enrolment_link',
        submit: () => issueEnrolmentLink(services, staff, user.id),
        next: (link) => linkShown('enrolment', link),
      }),
    ),
  );

  admin.form(
    '/admin/users/:id/exception',
    'exception.grant',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.grant_exception',
        inputs: { level: oneOf('radios', ['phr', 'aal2'], 'admin.excused'), days: number, reason },
        values: { level: 'phr', days: 30 },
        submit: ({ days = 0, ...wanted }) =>
          grantException(services, staff, user.id, { ...wanted, lifetime: days * DAY }),
      }),
    ),
  );

  admin.form(
    '/admin/users/:id/exception/end',
    'exception.end',
    onUser(services, ({ staff, user, common }) =>
      sheet({
        ...common,
        about: 'users.end_exception',
        submit: () => endException(services, staff, user.id),
      }),
    ),
  );
}
