import type { Command } from 'commander';
import { normaliseIdentifier } from '../domain/identifier.ts';
import { readMailFolder } from '../outbox/mail-folder.ts';
import { fail, readSettings } from './context.ts';
import { printable, printJson } from './output.ts';

export function mailCommand(program: Command): void {
  program
    .command('mail')
    .description('read the mail that trial mode writes to files')
    .command('last')
    .description('print the newest mail')
    .option('--to <address>', 'only mail to this address')
    .option('--json', 'print JSON')
    .action(async ({ to, json }: { to?: string; json?: boolean }) => {
      const { settings } = readSettings();
      if (settings.smtp_url) fail('Mail goes to the SMTP server, so there is none to read here.');
      for await (const mail of readMailFolder(settings.data_dir)) {
        if (to && normaliseIdentifier(mail.to ?? '') !== normaliseIdentifier(to)) continue;
        if (json) return printJson(mail);
        const lines = [`To: ${mail.to}`, `Date: ${mail.date}`, `Subject: ${mail.subject}`, ''];
        return console.log(
          [...lines, ...(mail.text ?? '').split(/\r?\n/)].map(printable).join('\n'),
        );
      }
      fail(`There is no mail${to ? ` to ${printable(to)}` : ''} in ${settings.data_dir} yet.`);
    });
}
