import { z } from 'zod';
import { endEveryonesSessions } from '../../ceremonies/administration/groups.ts';
import { inviteUser } from '../../ceremonies/administration/invitations.ts';
import { showUser } from '../../ceremonies/administration/user-queries.ts';
import { listUsers } from '../../ceremonies/administration/user-search.ts';
import {
  closeUser,
  editUser,
  endUserSessions,
  markCompromised,
  reinstateUser,
  suspendUser,
} from '../../ceremonies/administration/users.ts';
import { BOUNDS } from '../../domain/account.ts';
import { ROLES } from '../../domain/role.ts';
import { operation, permissionFor } from '../operation.ts';
import { exception, recoveryRequest, user, userId } from '../resources.ts';
import { identifier, instant, line, listOf, NOTHING, paging, reason, reply } from '../wire.ts';

const session = z.object({
  created_at: instant,
  last_seen_at: instant,
  source_ip: z.string().optional(),
  user_agent: z.string().optional(),
  methods: z.array(z.string()),
});

export const USERS = {
  listUsers: operation({
    summary: 'List or search accounts',
    route: 'GET /users',
    permission: 'users:read',
    input: {
      search: line('The beginning of an address, username or name, or a whole id.').optional(),
      role: z.enum(ROLES).optional().describe('Only those with this role. It overrides a search.'),
      group: line(
        'Only members of this group. It overrides a search, and yields to a role.',
      ).optional(),
      ...paging,
    },
    output: listOf(user),
    call: (services, admin, query) =>
      reply(listUsers(services, admin, query), ({ users, cursor }) => ({ items: users, cursor })),
  }),

  inviteUser: operation({
    summary: 'Invite a person',
    route: 'POST /users',
    permission: permissionFor('user.invite'),
    creates: true,
    input: {
      email: line('Their address.'),
      name: line('Their name.').optional(),
      groups: z.array(line('')).max(BOUNDS.groups).default([]).describe('Their groups.'),
      role: z.enum(ROLES).optional().describe('Their administrative role.'),
    },
    output: z.object({
      id: z.string(),
      email: z.string(),
      link: z.string().optional().describe('Withheld from the API when it can be mailed.'),
      mailed: z.boolean(),
      expires_at: instant,
    }),
    call: (services, admin, invitee) =>
      reply(inviteUser(services, admin, invitee), ({ url, ...rest }) => ({ ...rest, link: url })),
  }),

  showUser: operation({
    summary: 'Show an account, with its credentials, sessions and pending requests',
    route: 'GET /users/{user}',
    permission: 'users:read',
    input: { user: userId },
    output: z.object({
      ...user.shape,
      sessions: z.array(session),
      exception: exception.optional(),
      requests: z.array(recoveryRequest),
    }),
    call: (services, admin, input) =>
      reply(showUser(services, admin, input.user), (found) => ({ ...found, ...found.user })),
  }),

  editUser: operation({
    summary: 'Set the name and the username',
    route: 'PUT /users/{user}/profile',
    permission: permissionFor('user.edit'),
    input: {
      user: userId,
      name: line('Their name. Empty text removes it.'),
      username: line('Their username. Empty text removes it.'),
    },
    output: NOTHING,
    call: (services, admin, { user: id, ...profile }) => editUser(services, admin, id, profile),
  }),

  suspendUser: operation({
    summary: 'Suspend an account, and end its sessions and tokens',
    route: 'POST /users/{user}/suspend',
    permission: permissionFor('user.suspend'),
    input: { user: userId, reason },
    output: NOTHING,
    call: (services, admin, input) => suspendUser(services, admin, input.user, input.reason),
  }),

  reinstateUser: operation({
    summary: 'Lift a suspension',
    route: 'POST /users/{user}/reinstate',
    permission: permissionFor('user.reinstate'),
    input: { user: userId },
    output: NOTHING,
    call: (services, admin, input) => reinstateUser(services, admin, input.user),
  }),

  closeUser: operation({
    summary: 'Close an account for good, and erase its personal data',
    route: 'POST /users/{user}/close',
    permission: permissionFor('user.close'),
    input: { user: userId, reason },
    output: NOTHING,
    call: (services, admin, input) => closeUser(services, admin, input.user, input.reason),
  }),

  markCompromised: operation({
    summary: "Mark a credential as compromised, and end the account's sessions",
    route: 'POST /users/{user}/credentials/{credential}/compromise',
    permission: permissionFor('user.mark_compromised'),
    input: { user: userId, credential: identifier("The credential's id.") },
    output: NOTHING,
    call: (services, admin, input) =>
      markCompromised(services, admin, input.user, input.credential),
  }),

  endUserSessions: operation({
    summary: 'End the sessions and tokens of an account',
    route: 'DELETE /users/{user}/sessions',
    permission: permissionFor('user.end_sessions'),
    input: { user: userId },
    output: NOTHING,
    call: (services, admin, input) => endUserSessions(services, admin, input.user),
  }),

  endEveryonesSessions: operation({
    summary: 'End the sessions and tokens of every account',
    route: 'DELETE /sessions',
    permission: permissionFor('sessions.end_everyones'),
    input: {},
    output: NOTHING,
    call: (services, admin) => endEveryonesSessions(services, admin),
  }),
};
