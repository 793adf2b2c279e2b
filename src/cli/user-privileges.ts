import type { Command } from 'commander';
import { PRIVILEGES } from '../admin/operations/privileges.ts';
import { USERS } from '../admin/operations/users.ts';
import { fail } from './context.ts';
import { addAction, handOver, perform } from './operation-commands.ts';
import { printable, repeatable } from './output.ts';

const saved = ({ enrolment_link: link }: { enrolment_link?: Parameters<typeof handOver>[0] }) =>
  link ? `Saved. They must add a device-bound key to sign in. ${handOver(link)}` : 'Saved.';

export function addPrivilegeCommands(users: Command): void {
  addAction(users, 'groups <user>', PRIVILEGES.setUserGroups, {
    flags: { groups: false },
    async prepare({ user }, { add = [], remove = [] }, services) {
      if (add.length + remove.length === 0) fail('Give --add or --remove.');
      const { groups } = await perform(services, USERS.showUser, { user });
      // A misspelt name would otherwise look like access taken away.
      const absent = remove.find((name: string) => !groups.includes(name));
      if (absent !== undefined) fail(`The user is not in the group "${printable(absent)}".`);
      return { user, groups: [...groups.filter((name) => !remove.includes(name)), ...add] };
    },
    say: saved,
  })
    .description('change the groups of an account')
    .option('--add <group>', 'a group to join (repeatable)', repeatable)
    .option('--remove <group>', 'a group to leave (repeatable)', repeatable);

  addAction(users, 'role <user> <role>', PRIVILEGES.setUserRole, { say: saved }).description(
    'give or take a role: administrator, support, auditor or none',
  );
  addAction(users, 'enrolment-link <user>', PRIVILEGES.issueEnrolmentLink, { say: handOver });
}
