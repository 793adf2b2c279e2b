import { declareGroup } from '../../src/admin/declarations.ts';
import { listGroups, removeGroup } from '../../src/ceremonies/administration/groups.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import { LEVELS } from '../../src/domain/assurance.ts';
import type { Staff } from '../../src/domain/caller.ts';
import { refuse } from '../../src/domain/outcome.ts';
import type { GroupPolicy } from '../../src/domain/policy.ts';
import { DAY, SECOND } from '../../src/domain/time.ts';
import { Rejection } from '../http/rejection.ts';
import type { ConsoleRouter } from './guard.ts';
import { check, number, oneOf, optional, type Typed, text } from './inputs.ts';
import { needed } from './refused.ts';
import { sheet } from './sheet.ts';

const POLICY = {
  minimum_acr: oneOf('select', LEVELS, 'admin.level'),
  enrolment_grace: optional(number),
  privileged: check,
};
const back = '/admin/groups';

export function groupRoutes(admin: ConsoleRouter, services: Services): void {
  const groupsFor = (staff: Staff) => needed(listGroups(services, staff));

  async function groupNamed(staff: Staff, wanted?: string) {
    const group = (await groupsFor(staff)).find(({ name }) => name === wanted);
    if (!group) throw new Rejection(404, 'not_found');
    return group;
  }

  function save(
    staff: Staff,
    name: string,
    policy: Typed<typeof POLICY>,
    seen: GroupPolicy | null,
  ) {
    const seconds = Math.round(((policy.enrolment_grace ?? 0) * DAY) / SECOND);
    return declareGroup(services, staff, { ...policy, name, enrolment_grace: `${seconds}s` }, seen);
  }

  admin.page(back, 'groups:read', async (_, staff) => ({
    template: 'admin/groups',
    data: { groups: await groupsFor(staff) },
  }));

  admin.form('/admin/new-group', 'group.save', (_, staff) =>
    sheet({
      about: 'groups.create',
      back,
      inputs: { group: text, ...POLICY },
      values: { minimum_acr: 'aal2' },
      submit: async ({ group, ...policy }) =>
        (await groupsFor(staff)).some(({ name }) => name === group)
          ? refuse('already_exists', 'group_has_policy')
          : save(staff, group, policy, null),
    }),
  );

  admin.form('/admin/groups/:name/edit', 'group.save', async ({ params }, staff) => {
    const { source: _, ...seen } = await groupNamed(staff, params.name);
    const { name, minimum_acr, privileged, enrolment_grace } = seen;
    return sheet({
      about: 'groups.edit',
      name,
      back,
      inputs: POLICY,
      values: { minimum_acr, privileged, enrolment_grace: enrolment_grace / DAY },
      edits: true,
      submit: (policy) => save(staff, name, policy, seen),
    });
  });

  admin.form('/admin/groups/:name/remove', 'group.remove', async ({ params }, staff) => {
    const { name } = await groupNamed(staff, params.name);
    const submit = () => removeGroup(services, staff, name);
    return sheet({ about: 'groups.remove', name, back, danger: true, submit });
  });
}
