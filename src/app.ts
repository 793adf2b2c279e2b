import { setTimeout as pause } from 'node:timers/promises';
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
import { observeRequests } from './startup/requests.ts';
import { openServices, systemClock } from './startup/services.ts';
import { viewsFor } from './startup/views.ts';

export interface Gatehouse {
  services: Services;
  jobs: ReturnType<typeof startJobs>;
  /** Fails `/readyz`, serves on for `shutdown_delay`, and then lets the work in hand finish. */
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
  const { host, port } = settings.metrics;
  const metrics = port ? (await import('./startup/metrics.ts')).createMetrics() : undefined;
  let jobs: Gatehouse['jobs'] | undefined;
  const services = await openServices({
    settings,
    clock,
    log,
    metrics,
    wakeOutbox: () => void jobs?.outbox.run(),
  });

  const listeners: (() => Promise<void>)[] = [];
  let stopping = false;
  async function close() {
    await Promise.all(listeners.map((stopListening) => stopListening()));
    await Promise.all(Object.values(jobs ?? {}).map((job) => job.stop()));
    await services.close();
  }

  try {
    const playground = settings.trial ? [playgroundClient(settings)] : [];
    await reconcileClients(services, [...settings.clients, ...playground]);
    await warnOfOrphanedPasskeys(services);

    const protocol = await createProtocol(services, protocolPages({ services, views }));
    const web = createWebApp({ services, views, protocol, stopping: () => stopping });
    if (metrics && port) {
      const scrapes = metrics.listener(services);
      listeners.push(await listen({ host, port }, scrapes, 'GATEHOUSE_METRICS__PORT'));
    }
    listeners.push(await listen(settings, observeRequests(web, services, metrics)));

    jobs = startJobs(services, views, protocol, metrics);
    return {
      services,
      jobs,
      async stop() {
        stopping = true;
        await pause(settings.shutdown_delay);
        await close();
      },
    };
  } catch (error) {
    await close();
    throw error;
  }
}
