import { z } from 'zod';
import { duration } from '../../../config/fields.ts';
import {
  endException,
  grantException,
  issueEnrolmentLink,
  setUserGroups,
  setUserRole,
} from '../../ceremonies/administration/privileges.ts';
import { listExceptions } from '../../ceremonies/administration/user-queries.ts';
import { BOUNDS } from '../../domain/account.ts';
import { ROLES } from '../../domain/role.ts';
import { operation, permissionFor } from '../operation.ts';
import { exception, userId } from '../resources.ts';
import { asList, line, link, listOf, NOTHING, reason, reply } from '../wire.ts';

const promotion = z.object({
  enrolment_link: link.optional().describe('To hand over, if they now need a device-bound key.'),
});

export const PRIVILEGES = {
  setUserGroups: operation({
    summary: 'Replace the groups of an account',
    route: 'PUT /users/{user}/groups',
    permission: permissionFor('user.set_groups'),
    input: {
      user: userId,
      groups: z.array(line('')).max(BOUNDS.groups).describe('All of its groups.'),
    },
    output: promotion,
    call: (services, admin, { user, groups }) =>
      reply(setUserGroups(services, admin, user, groups)),
  }),

  setUserRole: operation({
    summary: 'Give or take an administrative role',
    route: 'PUT /users/{user}/role',
    permission: permissionFor('user.set_role'),
    input: { user: userId, role: z.enum([...ROLES, 'none']).describe('The role.') },
    output: promotion,
    call: (services, admin, { user, role }) =>
      reply(setUserRole(services, admin, user, role === 'none' ? undefined : role)),
  }),

  issueEnrolmentLink: operation({
    summary: 'Make a link with which a privileged person can add a device-bound key',
    route: 'POST /users/{user}/enrolment-links',
    permission: permissionFor('user.issue_enrolment_link'),
    creates: true,
    input: { user: userId },
    output: link,
    call: (services, admin, { user }) => reply(issueEnrolmentLink(services, admin, user)),
  }),

  listExceptions: operation({
    summary: 'List exceptions: running ones, and ended ones whose holder has yet to enrol',
    route: 'GET /exceptions',
    permission: 'users:read',
    input: {},
    output: listOf(
      exception.extend({ subject: z.string(), label: z.string(), active: z.boolean() }),
    ),
    call: (services, admin) => reply(listExceptions(services, admin), asList),
  }),

  grantException: operation({
    summary: 'Let a privileged account sign in with less than its tier asks, for a time',
    route: 'PUT /users/{user}/exception',
    permission: permissionFor('exception.grant'),
    input: {
      user: userId,
      level: exception.shape.level.describe('`phr` allows a synced passkey; `aal2`, TOTP too.'),
      reason,
      lifetime: duration('30d', 'How long it lasts.'),
    },
    output: exception,
    call: (services, admin, { user, ...wanted }) =>
      reply(grantException(services, admin, user, wanted)),
  }),

  endException: operation({
    summary: 'End an exception now',
    route: 'DELETE /users/{user}/exception',
    permission: permissionFor('exception.end'),
    input: { user: userId },
    output: NOTHING,
    call: (services, admin, { user }) => endException(services, admin, user),
  }),
};
