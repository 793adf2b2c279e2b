import type { Views } from '../../views/views.ts';
import { takeCensus } from '../ceremonies/administration/overview.ts';
import { clearExpiredSessions } from '../ceremonies/logout.ts';
import { runRecoveryTimers } from '../ceremonies/recovery/timers.ts';
import type { Services } from '../ceremonies/services.ts';
import { MINUTE, SECOND } from '../domain/time.ts';
import type { Protocol } from '../oidc/protocol.ts';
import { startAuditJobs } from './audit.ts';
import { createDelivery } from './delivery.ts';
import { startJob } from './job.ts';

/** Every node runs them all. Each job's writes are conditional, so no work is done twice. */
export function startJobs(services: Services, views: Views, protocol: Protocol) {
  const { log, store, volatile } = services;
  return {
    ...startAuditJobs(services),
    outbox: startJob('outbox', SECOND, log, createDelivery(services, views)),
    policy: startJob('policy', SECOND, log, services.refreshPolicy),
    keys: startJob('keys', 5 * SECOND, log, protocol.refreshKeys),
    recoveries: startJob('recoveries', 10 * SECOND, log, () => runRecoveryTimers(services)),
    sessions: startJob('sessions', 10 * SECOND, log, () => clearExpiredSessions(services)),
    network: startJob('network', 30 * SECOND, log, async () => services.network.reload()),
    census: startJob('census', MINUTE, log, () => takeCensus(services)),
    sweep: startJob('sweep', MINUTE, log, () => Promise.all([store.sweep(), volatile.sweep()])),
  };
}
