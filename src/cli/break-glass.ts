import type { Command } from 'commander';
import { KEYS } from '../admin/operations/keys.ts';
import { createBreakGlass, removeBreakGlass } from '../ceremonies/administration/break-glass.ts';
import { normaliseIdentifier } from '../domain/identifier.ts';
import { must, OPERATOR, withExistingServices } from './context.ts';
import { addListing, shownOnce } from './operation-commands.ts';
import { printJson, printLines } from './output.ts';

const create = (typed: string, { json }: { json?: boolean }) =>
  withExistingServices(async (services) => {
    const { name, secret } = await must(createBreakGlass(services, OPERATOR, typed));
    const url = `${services.settings.issuer}/admin/break-glass`;
    if (json) printJson({ name, url, secret });
    else printLines(`Keep this offline. It works once, at ${url}${shownOnce(secret)}`);
  });

const remove = (name: string) =>
  withExistingServices(async (services) => {
    await must(removeBreakGlass(services, OPERATOR, normaliseIdentifier(name)));
    console.log('Removed.');
  });

export function breakGlassCommand(program: Command): void {
  const breakGlass = program
    .command('break-glass')
    .description('manage secrets that open the console in an emergency');

  addListing(breakGlass, KEYS.listBreakGlass, {
    NAME: (account) => account.name,
    MADE: (account) => account.created_at,
    USED: (account) => account.used_at,
    REASON: (account) => account.reason,
  });
  breakGlass
    .command('create <name>')
    .description('make a break-glass account, or renew its secret, and print that once')
    .option('--json', 'print JSON')
    .action(create);
  breakGlass.command('remove <name>').description('remove a break-glass account').action(remove);
}
