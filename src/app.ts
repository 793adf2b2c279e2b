import type { DestinationStream } from 'pino';
import type { Settings } from '../config/schema.ts';
import { playgroundClient } from '../interactions/playground/client.ts';
import { protocolPages } from '../interactions/protocol-pages.ts';
import { createWebApp } from '../interactions/web-app.ts';
import { reconcileClients } from './ceremonies/administration/clients.ts';
import type { Services } from './ceremonies/services.ts';
import type { Clock } from './domain/time.ts';
import { checkClients } from './oidc/check-clients.ts';
import { createProtocol } from './oidc/protocol.ts';
import { startJobs } from './startup/jobs.ts';
import { listen } from './startup/listen.ts';
import { createLog } from './startup/log.ts';
import { warnOfOrphanedPasskeys } from './startup/relying-party.ts';
import { openServices, systemClock } from './startup/services.ts';
import { viewsFor } from './startup/views.ts';

export interface Gatehouse {
  services: Services;
  jobs: ReturnType<typeof startJobs>;
  stop(): Promise<void>;
}

/** The composition root: builds the server from its settings, and starts it. */
export async function startGatehouse(
  settings: Settings,
  { clock = systemClock, logTo }: { clock?: Clock; logTo?: DestinationStream } = {},
): Promise<Gatehouse> {
  await checkClients(settings.issuer, settings.clients);
  const views = viewsFor(settings);
  const log = createLog(settings, logTo);
  let jobs: Gatehouse['jobs'] | undefined;
  const services = await openServices({
    settings,
    clock,
    log,
    wakeOutbox: () => void jobs?.outbox.run(),
  });

  try {
    const playground = settings.trial ? [playgroundClient(settings)] : [];
    await reconcileClients(services, [...settings.clients, ...playground]);
    await warnOfOrphanedPasskeys(services);

    const protocol = await createProtocol(services, protocolPages({ services, views }));
    const stopListening = await listen(settings, createWebApp({ services, views, protocol }));

    const started = startJobs(services, views, protocol);
    jobs = started;
    return {
      services,
      jobs,
      async stop() {
        await stopListening();
        await Promise.all(Object.values(started).map((job) => job.stop()));
        await services.close();
      },
    };
  } catch (error) {
    await services.close();
    throw error;
  }
}
