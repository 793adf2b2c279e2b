import { type Command, Option } from 'commander';
import { USERS } from '../admin/operations/users.ts';
import { recoverUser } from '../ceremonies/recovery/review.ts';
import type { Services } from '../ceremonies/services.ts';
import { must, OPERATOR, withExistingServices } from './context.ts';
import {
  addAction,
  addListing,
  edited,
  handOver,
  perform,
  userIdOf,
} from './operation-commands.ts';
import { printJson, printLines, repeatable, yesOrNo } from './output.ts';
import { addPrivilegeCommands } from './user-privileges.ts';

/** A file costs nothing to write now. SMTP is left to the server, which retries. */
async function writeTrialMail(services: Services): Promise<void> {
  const { trial, smtp_url } = services.settings;
  if (!trial || smtp_url) return;
  const { viewsFor } = await import('../startup/views.ts');
  const { createDelivery } = await import('../startup/delivery.ts');
  await createDelivery(services, viewsFor(services.settings))();
}

const recover = (who: string, { json }: { json?: boolean }) =>
  withExistingServices(async (services) => {
    const issued = await must(recoverUser(services, OPERATOR, await userIdOf(services, who)));
    const link = { url: issued.url, expires_at: new Date(issued.expiresAt).toISOString() };
    if (json) printJson(link);
    else printLines(`The owner and every administrator are being told. ${handOver(link)}`);
  });

export function usersCommand(program: Command): void {
  const users = program.command('users').description('manage accounts');

  addAction(users, 'invite <email>', USERS.inviteUser, {
    firstRun: true,
    afterwards: writeTrialMail,
    say: ({ email, link: url = '', expires_at, mailed }) => {
      const sent = mailed ? 'The link is also being mailed.' : 'There is no SMTP, so pass it on.';
      return `Invited ${email}. ${sent} ${handOver({ url, expires_at })}`;
    },
  }).description('invite a person, and print the link');

  addListing(users, USERS.listUsers, {
    EMAIL: (user) => user.email,
    VERIFIED: (user) => yesOrNo(user.email_verified),
    USERNAME: (user) => user.username,
    NAME: (user) => user.name,
    STATE: (user) => user.state,
    ROLE: (user) => user.role,
    GROUPS: (user) => user.groups.join(','),
    ID: (user) => user.id,
  });
  addAction(users, 'show <user>', USERS.showUser);

  users
    .command('import <file>')
    .description('import accounts from CSV, JSON Lines or a Keycloak realm export')
    .addOption(
      new Option('--format <format>', 'if it cannot be told from the file').choices([
        'csv',
        'jsonl',
        'keycloak',
      ]),
    )
    .option('--encoding <name>', 'if it is not Unicode or Windows-1252')
    .option('--ignore <name>', 'a column or key to leave out (repeatable)', repeatable)
    .option('--dry-run', 'report what would happen, and change nothing')
    .option('--json', 'print the totals as JSON')
    .action(async (file, options) => (await import('./import-users.ts')).importFile(file, options));

  addAction(users, 'edit <user>', USERS.editUser, {
    editing: true,
    async prepare(typed, _, services) {
      const present = await perform(services, USERS.showUser, { user: typed.user });
      return { name: '', username: '', ...edited(USERS.editUser, present, typed) };
    },
    say: () => 'Saved.',
  });
  addPrivilegeCommands(users);
  addAction(users, 'suspend <user>', USERS.suspendUser, { say: () => 'Suspended.' });
  addAction(users, 'reinstate <user>', USERS.reinstateUser, { say: () => 'Reinstated.' });
  addAction(users, 'close <user>', USERS.closeUser, { say: () => 'Closed.' });
  addAction(users, 'compromise <user> <credential>', USERS.markCompromised, {
    say: () => 'The credential no longer works, and the account is signed out.',
  });
  addAction(users, 'end-sessions <user>', USERS.endUserSessions, { say: () => 'Signed out.' });
  addAction(users, 'end-everyones-sessions', USERS.endEveryonesSessions, {
    say: () => 'Everybody is signed out.',
  });

  users
    .command('recover <user>')
    .description('print a link that gives an account new credentials at once')
    .option('--json', 'print JSON')
    .action(recover);
}
