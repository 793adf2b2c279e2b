import type { Command } from 'commander';
import { issueSetupLink } from '../ceremonies/administration/setup.ts';
import type { Services } from '../ceremonies/services.ts';
import { fail, OPERATOR, withServices } from './context.ts';

/** False once there has been an administrator. The link is printed, and never logged. */
export async function printSetupLink(services: Services): Promise<boolean> {
  const link = await issueSetupLink(services, OPERATOR);
  if (!link.ok) return false;
  const until = new Date(link.value.expiresAt).toISOString();
  console.log(
    `Make the first administrator here. The link works once, until ${until}:\n\n  ${link.value.url}\n`,
  );
  return true;
}

export function setupLinkCommand(program: Command): void {
  program
    .command('setup-link')
    .description('print a link that makes the first administrator')
    .action(() =>
      withServices(async (services) => {
        if (await printSetupLink(services)) return;
        fail('Set-up is finished. If an administrator is locked out, use: gatehouse users recover');
      }),
    );
}
