import type { Command, OptionValues } from 'commander';
import type { Operation } from '../admin/operation.ts';
import { MAX_PAGE_SIZE, NOTHING } from '../admin/wire.ts';
import { findUser } from '../ceremonies/administration/user-queries.ts';
import type { Services } from '../ceremonies/services.ts';
import { fail, must, OPERATOR, withExistingServices, withServices } from './context.ts';
import { addFields, type FieldOptions } from './field-options.ts';
import {
  allPages,
  outline,
  parseLimit,
  printable,
  printJson,
  printLines,
  printListing,
} from './output.ts';

export type Fields = Record<string, unknown>;

/** At the command line, a user may be named by address or username too. */
export const userIdOf = async (services: Services, who: string) =>
  (await findUser(services, who))?.id ??
  fail(`There is no user with the id, address or username "${printable(who)}".`);

export const perform = <Output>(services: Services, operation: Operation<Output>, input: Fields) =>
  must(operation.run(services, OPERATOR, input));

const declare = (parent: Command, usage: string, { summary }: Operation) =>
  parent.command(usage).description(summary.charAt(0).toLowerCase() + summary.slice(1));

interface Presentation<Output> extends FieldOptions {
  /** It may come before the server's first start, and make the database. */
  firstRun?: boolean;
  /** Turns what was typed into the operation's input. */
  prepare?(typed: Fields, options: OptionValues, services: Services): Fields | Promise<Fields>;
  afterwards?(services: Services): Promise<void>;
  /** Without this, the result is printed as an outline. */
  say?(result: Output, typed: Fields): string;
}

/** A command that runs one operation. Its arguments and options are the operation's fields. */
export function addAction<Output>(
  parent: Command,
  usage: string,
  operation: Operation<Output>,
  presentation: Presentation<NoInfer<Output>> = {},
): Command {
  const { prepare = (typed) => typed, afterwards, say = outline, firstRun } = presentation;
  const command = declare(parent, usage, operation);
  const typedFields = addFields(command, operation.input, presentation);
  if (operation.output !== NOTHING) command.option('--json', 'print JSON');

  return command.action(() =>
    (firstRun ? withServices : withExistingServices)(async (services) => {
      const [typed, options] = [typedFields(), command.opts()];
      if (typeof typed.user === 'string') typed.user = await userIdOf(services, typed.user);
      const result = await perform(services, operation, await prepare(typed, options, services));
      if (options.json) printJson(result);
      else printLines(say(result, typed));
      await afterwards?.(services);
    }),
  );
}

/** A `list` command, which follows the cursors to the end. */
export function addListing<Item>(
  parent: Command,
  operation: Operation<{ items: Item[]; cursor?: string }>,
  columns: Record<string, (item: Item) => string | undefined>,
): void {
  const command = declare(parent, 'list', operation);
  const typedFields = addFields(command, operation.input, {
    flags: { limit: false, cursor: false },
  });
  const paged = 'cursor' in operation.input.shape;
  if (paged) command.option('--limit <number>', 'at most this many', parseLimit);

  command.option('--json', 'print JSON').action((options) =>
    withServices((services) => {
      const limit = Math.min(options.limit ?? MAX_PAGE_SIZE, MAX_PAGE_SIZE);
      const page = (cursor?: string) =>
        perform(services, operation, { ...typedFields(), ...(paged && { limit, cursor }) });
      return printListing(allPages(page), options, columns);
    }),
  );
}

/** For `prepare`: what was typed, laid over what is there. One typed field says what to edit. */
export function edited(operation: Operation, present: Fields, typed: Fields): Fields {
  if (Object.keys(typed).length < 2) fail('Give at least one option to change. --help lists them.');
  const kept = Object.entries(present).filter(([field]) => field in operation.input.shape);
  return { ...Object.fromEntries(kept), ...typed };
}

export const handOver = (link: { url: string; expires_at: string }) =>
  `This link works once, until ${link.expires_at}:\n\n  ${link.url}\n`;

export const shownOnce = (secret: string) => `\n\n  ${secret}\n\nThe secret is not shown again.`;
