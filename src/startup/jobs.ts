import type { Views } from '../../views/views.ts';
import { signCheckpointIfDue } from '../audit/checkpoint.ts';
import { pruneExpired } from '../audit/prune.ts';
import { oldestUnsealed } from '../audit/status.ts';
import { takeCensus } from '../ceremonies/administration/overview.ts';
import { clearExpiredSessions } from '../ceremonies/logout.ts';
import { runRecoveryTimers } from '../ceremonies/recovery/timers.ts';
import type { Services } from '../ceremonies/services.ts';
import { type Duration, MINUTE, SECOND } from '../domain/time.ts';
import type { Protocol } from '../oidc/protocol.ts';
import { auditWriter, sealing } from './audit.ts';
import { createDelivery } from './delivery.ts';
import { startJob, type Work } from './job.ts';
import { leased } from './lease.ts';
import type { Metrics } from './metrics.ts';

export function startJobs(services: Services, views: Views, protocol: Protocol, metrics?: Metrics) {
  const { log, store, volatile, settings } = services;
  const writer = auditWriter(services);

  // SQLite has one server, which need not pay for leases.
  const exclusive = (name: string, work: Work) =>
    settings.mongodb_url ? leased(services, name, work) : work;
  const onEveryNode = (name: string, every: Duration, work: Work) =>
    startJob(name, every, { log, metrics }, work);
  const onOneNode = (name: string, every: Duration, work: Work) =>
    onEveryNode(name, every, exclusive(name, work));

  const seal = exclusive('seal', sealing(services));
  return {
    // These refresh what a node keeps in its own memory.
    policy: onEveryNode('policy', SECOND, services.refreshPolicy),
    keys: onEveryNode('keys', 5 * SECOND, protocol.refreshKeys),
    network: onEveryNode('network', 30 * SECOND, async () => services.network.reload()),
    // Each message has a lease of its own.
    outbox: onEveryNode('outbox', SECOND, createDelivery(services, views)),
    // It looks before it takes the lease, so that an idle cluster does not write every second.
    seal: onEveryNode(
      'seal',
      SECOND,
      async (signal) => (await oldestUnsealed(store)) && seal(signal),
    ),

    checkpoint: onOneNode('checkpoint', MINUTE, () => signCheckpointIfDue(writer)),
    prune: onOneNode('prune', 10 * MINUTE, (signal) => pruneExpired(writer, signal)),
    recoveries: onOneNode('recoveries', 10 * SECOND, () => runRecoveryTimers(services)),
    sessions: onOneNode('sessions', 10 * SECOND, () => clearExpiredSessions(services)),
    census: onOneNode('census', MINUTE, () => takeCensus(services)),
    sweep: onOneNode('sweep', MINUTE, () => Promise.all([store.sweep(), volatile.sweep()])),
  };
}
