import { z } from 'zod';
import { groupSchema } from '../../../config/policy-schema.ts';
import { listGroups, removeGroup, saveGroup } from '../../ceremonies/administration/groups.ts';
import { LEVELS } from '../../domain/assurance.ts';
import { operation, permissionFor } from '../operation.ts';
import { asList, listOf, NOTHING, period, reply } from '../wire.ts';

export const GROUPS = {
  listGroups: operation({
    summary: 'List the groups that have a policy',
    route: 'GET /groups',
    permission: 'groups:read',
    input: {},
    output: listOf(
      z.object({
        name: z.string(),
        privileged: z.boolean(),
        minimum_acr: z.enum(LEVELS),
        enrolment_grace: period,
        source: z.string().describe('A group from the `settings` is read-only.'),
      }),
    ),
    call: (services, admin) => reply(listGroups(services, admin), asList),
  }),

  saveGroup: operation({
    summary: "Set a group's policy",
    route: 'PUT /groups/{name}',
    permission: permissionFor('group.save'),
    input: groupSchema.shape,
    output: NOTHING,
    call: (services, admin, group) => saveGroup(services, admin, group),
  }),

  removeGroup: operation({
    summary: "Remove a group's policy. Its members keep the name",
    route: 'DELETE /groups/{name}',
    permission: permissionFor('group.remove'),
    input: { name: groupSchema.shape.name },
    output: NOTHING,
    call: (services, admin, { name }) => removeGroup(services, admin, name),
  }),
};
