import { type Command, InvalidArgumentError } from 'commander';
import { nearest } from '../../config/problems.ts';
import { moment } from '../admin/operations/monitoring.ts';
import type { EventFilter } from '../audit/query.ts';
import { byIds } from '../ceremonies/administration/audit-log.ts';
import type { Services } from '../ceremonies/services.ts';
import { EVENT_TYPES } from '../domain/events.ts';
import type { Instant } from '../domain/time.ts';
import { fail } from './context.ts';
import { printable } from './output.ts';

export type FilterOptions = Omit<EventFilter, 'subject'> & { user?: string };

const parseType = (typed: string) =>
  EVENT_TYPES.find((type) => type === typed) ??
  fail(
    `There is no event type ${printable(typed)}. The nearest is ${nearest(typed, [...EVENT_TYPES])}.`,
  );

function parseTime(text: string): Instant {
  const parsed = moment.safeParse(text);
  if (parsed.success) return parsed.data;
  throw new InvalidArgumentError(`It ${parsed.error.issues[0]?.message}.`);
}

/** An unset shell variable must not widen an export to everybody. */
function parseName(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

export const withFilterOptions = (command: Command) =>
  command
    .option('--user <who>', 'only events about this address, username or id', parseName)
    .option('--actor <who>', 'only acts of this address, username or id', parseName)
    .option('--client <client id>', 'only events of this client', parseName)
    .option('--type <event type>', 'only events of this type', parseType)
    .option('--since <time>', 'only events at or after this date or time', parseTime)
    .option('--until <time>', 'only events before this date or time', parseTime);

export async function filterFrom(services: Services, options: FilterOptions): Promise<EventFilter> {
  const { user, actor, client, type, since, until } = options;
  if (since !== undefined && until !== undefined && since >= until) {
    fail('--since must be earlier than --until.');
  }
  return byIds(services, { subject: user, actor, client, type, since, until });
}
