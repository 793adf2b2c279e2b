import type { Command } from 'commander';
import { PRIVILEGES } from '../admin/operations/privileges.ts';
import { addAction, addListing } from './operation-commands.ts';
import { yesOrNo } from './output.ts';

export function exceptionsCommand(program: Command): void {
  const exceptions = program
    .command('exceptions')
    .description('manage privileged accounts that may sign in without a device-bound key');

  addListing(exceptions, PRIVILEGES.listExceptions, {
    USER: (exception) => exception.label,
    LEVEL: (exception) => exception.level,
    RUNNING: (exception) => yesOrNo(exception.active),
    UNTIL: (exception) => exception.until,
    'GRANTED BY': (exception) => exception.granted_by.label,
    REASON: (exception) => exception.reason,
  });
  addAction(exceptions, 'grant <user>', PRIVILEGES.grantException, {
    say: ({ until }) => `Granted until ${until}.`,
  });
  addAction(exceptions, 'end <user>', PRIVILEGES.endException, {
    say: () => 'Ended. Their next sign-in leads to enrolment.',
  });
}
