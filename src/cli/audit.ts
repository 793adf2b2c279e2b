import { type Command, Option } from 'commander';
import { EXPORT_FORMATS } from '../audit/export.ts';
import { findEvents } from '../audit/query.ts';
import type { Services } from '../ceremonies/services.ts';
import { exportLog, freshCheckpoint } from './audit-export.ts';
import { type FilterOptions, filterFrom, withFilterOptions } from './audit-filter.ts';
import { verify } from './audit-verify.ts';
import { withExistingServices, withServices } from './context.ts';
import { type ListOptions, parseLimit, printJson, printListing } from './output.ts';

const onExistingLog =
  <Options>(work: (services: Services, options: Options) => Promise<void>) =>
  (options: Options) =>
    withExistingServices((services) => work(services, options));

async function list(services: Services, options: ListOptions & FilterOptions) {
  await printListing(findEvents(services.store, await filterFrom(services, options)), options, {
    TIME: (event) => event.occurred_at,
    EVENT: (event) => event.event_type,
    SUBJECT: (event) => event.subject_id,
    CLIENT: (event) => event.client_id,
    SOURCE: (event) => event.source_ip ?? event.actor_id,
    REASON: (event) => event.reason,
  });
}

export function auditCommand(program: Command): void {
  const audit = program.command('audit').description('read and verify the audit log');

  withFilterOptions(audit.command('list'))
    .description('list events, newest first')
    .option('--limit <number>', 'at most this many', parseLimit, 50)
    .option('--json', 'print JSON')
    .action((options) => withServices((services) => list(services, options)));

  withFilterOptions(audit.command('export'))
    .description('write events to standard output, oldest first')
    .addOption(
      new Option('--format <format>', 'how to write them').choices(EXPORT_FORMATS).default('jsonl'),
    )
    .option('--checkpoint <file>', 'also sign a checkpoint, and write it to this file')
    .action(onExistingLog(exportLog));

  audit
    .command('checkpoint')
    .description('sign a checkpoint and print it, to be kept on another machine')
    .action(onExistingLog(async (services) => printJson(await freshCheckpoint(services))));

  audit
    .command('verify')
    .description('check that no event has been edited, removed, inserted or reordered')
    .option('--checkpoint <file>', 'also check that the log still reaches this checkpoint')
    .option('--json', 'print JSON')
    .action(onExistingLog(verify));
}
