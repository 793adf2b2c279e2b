import { once } from 'node:events';
import type { Command } from 'commander';
import {
  collectWhatLoadingLeft,
  growHeapWithTraffic,
  withListFormatsDeferred,
} from '../startup/memory.ts';
import { readSettings } from './context.ts';
import { printSetupLink } from './setup-link.ts';

export function serveCommand(program: Command): void {
  program
    .command('serve')
    .description('run the server')
    .action(async () => {
      const { settings, warnings } = readSettings();
      const stopSignal = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
      const { startGatehouse } = await withListFormatsDeferred(() => import('../app.ts'));
      const gatehouse = await startGatehouse(settings);

      const { log } = gatehouse.services;
      for (const warning of warnings) log.warn({}, warning);
      const ready = `Gatehouse is ready at ${settings.issuer}`;
      if (settings.trial)
        console.log(
          `\n${ready}\nOpen it to try a sign-in. Data is kept in ${settings.mongodb_url ? 'MongoDB' : settings.data_dir}\n`,
        );
      else log.info({ host: settings.host, port: settings.port }, ready);
      await printSetupLink(gatehouse.services);
      collectWhatLoadingLeft();
      growHeapWithTraffic();

      await stopSignal;
      log.info({}, 'Stopping');
      await gatehouse.stop();
    });
}
