import type { Command } from 'commander';
import { nearest } from '../../config/problems.ts';
import { findEvents } from '../audit/query.ts';
import { findByIdentifier } from '../ceremonies/accounts.ts';
import { EVENT_TYPES } from '../domain/events.ts';
import { normaliseIdentifier } from '../domain/identifier.ts';
import { fail, withServices } from './context.ts';
import { type ListOptions, parseLimit, printable, printListing } from './output.ts';

const parseType = (typed: string) =>
  EVENT_TYPES.find((type) => type === typed) ??
  fail(
    `There is no event type ${printable(typed)}. The nearest is ${nearest(typed, [...EVENT_TYPES])}.`,
  );

export function auditCommand(program: Command): void {
  program
    .command('audit')
    .description('read the audit log')
    .command('list')
    .description('list events, newest first')
    .option('--user <who>', 'only events about this address, username or id')
    .option('--type <event type>', 'only events of this type', parseType)
    .option('--limit <number>', 'at most this many', parseLimit, 50)
    .option('--json', 'print JSON')
    .action((options: ListOptions & { user?: string; type?: ReturnType<typeof parseType> }) =>
      withServices(async (services) => {
        const { user, type } = options;
        const subject =
          user && ((await findByIdentifier(services, normaliseIdentifier(user)))?.id ?? user);
        await printListing(findEvents(services.store, { subject, type }), options, {
          TIME: (event) => event.occurred_at,
          EVENT: (event) => event.event_type,
          SUBJECT: (event) => event.subject_id,
          CLIENT: (event) => event.client_id,
          SOURCE: (event) => event.source_ip ?? event.actor_id,
          REASON: (event) => event.reason,
        });
      }),
    );
}
