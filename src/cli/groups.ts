import type { Command } from 'commander';
import { GROUPS } from '../admin/operations/groups.ts';
import { addAction, addListing, edited, perform } from './operation-commands.ts';
import { yesOrNo } from './output.ts';

export function groupsCommand(program: Command): void {
  const groups = program.command('groups').description('manage what groups ask of their members');

  addListing(groups, GROUPS.listGroups, {
    NAME: (group) => group.name,
    'MINIMUM ACR': (group) => group.minimum_acr,
    PRIVILEGED: (group) => yesOrNo(group.privileged),
    GRACE: (group) => group.enrolment_grace,
    FROM: (group) => group.source,
  });
  addAction(groups, 'set <name>', GROUPS.saveGroup, {
    firstRun: true,
    editing: true,
    async prepare(typed, _, services) {
      const { items } = await perform(services, GROUPS.listGroups, {});
      const present = items.find(({ name }) => name === typed.name);
      return present ? edited(GROUPS.saveGroup, present, typed) : typed;
    },
    say: () => 'Saved.',
  });
  addAction(groups, 'remove <name>', GROUPS.removeGroup, { say: () => 'Removed.' });
}
