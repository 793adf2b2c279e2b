import { type Command, Option } from 'commander';
import { inviteUser } from '../ceremonies/administration/invitations.ts';
import { listUsers } from '../ceremonies/administration/user-queries.ts';
import { fail, must, OPERATOR, withServices } from './context.ts';
import {
  allPages,
  type ListOptions,
  parseLimit,
  printable,
  printJson,
  printListing,
  repeatable,
} from './output.ts';

const invite = (email: string, options: { name?: string; group?: string[]; json?: boolean }) =>
  withServices(async (services) => {
    const { createViews } = await import('../../views/views.ts');
    const { settings, policy } = services;
    const views = createViews({ issuer: settings.issuer, brand: settings.branding.name });
    const invited = await inviteUser(services, OPERATOR, {
      email,
      name: options.name,
      groups: options.group ?? [],
    });
    if (!invited.ok) {
      const closed = invited.code === 'sign_up_closed' && 'signup is set to closed.';
      fail(
        `Cannot invite ${printable(email)}: ${closed || views.t(`refusal.${invited.code}`, invited.details)}`,
      );
    }
    // A file costs nothing to write now. SMTP is left to the server, which retries.
    if (settings.trial && !settings.smtp_url) {
      const { createDelivery } = await import('../startup/delivery.ts');
      await createDelivery(services, views)();
    }

    const { url, expiresAt } = invited.value;
    const expires_at = new Date(expiresAt).toISOString();
    if (options.json) return printJson({ email: invited.value.email, link: url, expires_at });
    const sent = policy.mailAvailable
      ? 'It is also being mailed.'
      : 'Pass it on: there is no SMTP server to mail it.';
    console.log(
      `Invited ${invited.value.email}. This link works once, until ${expires_at}. ${sent}\n\n  ${url}\n`,
    );
  });

const list = (options: ListOptions) =>
  withServices((services) =>
    printListing(
      allPages(async (cursor) => {
        const page = await must(listUsers(services, OPERATOR, { limit: 500, cursor }));
        return { ...page, rows: page.users };
      }),
      options,
      {
        EMAIL: (user) => user.email,
        VERIFIED: (user) => (user.email_verified ? 'yes' : 'no'),
        USERNAME: (user) => user.username,
        NAME: (user) => user.name,
        STATE: (user) => user.state,
        GROUPS: (user) => user.groups.join(','),
        ID: (user) => user.id,
      },
    ),
  );

export function usersCommand(program: Command): void {
  const users = program.command('users').description('manage accounts');
  users
    .command('invite <email>')
    .description('invite a person, and print the link')
    .option('--name <name>', "the person's name")
    .option('--group <group>', 'a group to put them in (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(invite);
  users
    .command('list')
    .description('list accounts by address')
    .option('--limit <number>', 'at most this many', parseLimit)
    .option('--json', 'print JSON')
    .action(list);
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
    .option('--dry-run', 'report what would happen, and change nothing')
    .option('--json', 'print the totals as JSON')
    .action(async (file, options) => (await import('./import-users.ts')).importFile(file, options));
}
