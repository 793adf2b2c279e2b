import type { Command } from 'commander';
import { createNetwork } from '../defence/network.ts';
import { passkeysFor } from '../startup/services.ts';
import { readSettings } from './context.ts';

export function configCommand(program: Command): void {
  program
    .command('config')
    .description('work with the settings')
    .command('check')
    .description('check the settings as start-up would, without touching a database')
    .action(async () => {
      const { settings, file, warnings } = readSettings();
      const { checkClients } = await import('../oidc/check-clients.ts');
      await checkClients(settings.issuer, settings.clients);
      await passkeysFor(settings);
      await (await import('../oidc/surroundings.ts')).checkProtocolFiles(settings);
      (await import('../startup/views.ts')).viewsFor(settings);
      createNetwork(settings.network, (message) => warnings.push(message));

      const cluster = settings.redis_url ? 'MongoDB and Redis' : 'MongoDB';
      const withoutSmtp = settings.trial ? 'files in the data folder' : 'none';
      const summary = {
        File: file ?? 'none',
        Issuer: `${settings.issuer}${settings.trial ? ' (trial mode)' : ''}`,
        Storage: settings.mongodb_url ? cluster : `SQLite in ${settings.data_dir}`,
        Mail: settings.smtp_url ? 'SMTP' : withoutSmtp,
        'Sign-up': settings.signup,
        Clients: settings.clients.map(({ client_id }) => client_id).join(', ') || 'none',
      };
      console.log('The settings are valid.');
      for (const [name, value] of Object.entries(summary))
        console.log(`  ${name.padEnd(8)} ${value}`);
      for (const warning of warnings) console.error(`Warning: ${warning}`);
    });
}
