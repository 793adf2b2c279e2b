import type { RequestListener } from 'node:http';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { chainStatus } from '../audit/status.ts';
import type { Services } from '../ceremonies/services.ts';
import { type Duration, SECOND } from '../domain/time.ts';
import type { Storage, Store } from '../storage/port.ts';

const BUCKETS = [0.005, 0.025, 0.1, 0.25, 1, 5];

export type Metrics = ReturnType<typeof createMetrics>;

/** Every label's values come from the code, never from a caller, so the series are bounded. */
export function createMetrics() {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const named = <Label extends string>(name: string, help: string, ...labelNames: Label[]) => ({
    name: `gatehouse_${name}`,
    help,
    labelNames,
    registers: [registry],
  });

  const requests = new Histogram({
    ...named('http_request_seconds', 'Time to answer a request.', 'route', 'method', 'status'),
    buckets: BUCKETS,
  });
  const commits = new Histogram({
    ...named('commit_seconds', 'Time to commit to the database.', 'outcome'),
    buckets: BUCKETS,
  });
  const events = new Counter(named('events_total', 'Audit events committed by this node.', 'type'));
  const jobs = new Counter(named('job_runs_total', 'Runs of background jobs.', 'job', 'outcome'));
  const up = new Gauge(named('store_up', 'Whether the store answers.', 'store'));
  const lag = new Gauge(named('lag_seconds', 'How long the oldest item has been due.', 'queue'));

  async function sample({ store, volatile, clock }: Services) {
    const [durable, other, chain, outbox] = await Promise.allSettled([
      store.ping(),
      volatile.ping(),
      chainStatus(store, clock.now()),
      store.list('message', 'byDueTime', { limit: 1 }),
    ]);
    up.set({ store: 'durable' }, Number(durable.status === 'fulfilled'));
    up.set({ store: 'volatile' }, Number(other.status === 'fulfilled'));
    lag.reset();
    if (chain.status === 'rejected' || outbox.status === 'rejected') return;
    const now = clock.now();
    lag.set({ queue: 'audit' }, (chain.value.oldestUnsealedAge ?? 0) / SECOND);
    const dueAt = Math.min(outbox.value.records[0]?.dueAt ?? now, now);
    lag.set({ queue: 'outbox' }, (now - dueAt) / SECOND);
  }

  return {
    requestEnded(labels: { route: string; method: string; status: number }, took: Duration) {
      const method = labels.route === 'none' ? 'any' : labels.method;
      requests.observe({ ...labels, method }, took / SECOND);
    },

    jobEnded: (job: string, outcome: 'done' | 'failed') => jobs.inc({ job, outcome }),

    observeStorage(storage: Storage): Storage {
      const commit: Store['commit'] = async (writes) => {
        const end = commits.startTimer();
        const result = await storage.durable.commit(writes).catch((error) => {
          end({ outcome: 'failed' });
          throw error;
        });
        end({ outcome: result.ok ? 'done' : 'conflict' });
        for (const write of result.ok ? writes : []) {
          if (write.op === 'insert' && write.kind === 'event')
            events.inc({ type: write.record.event_type });
        }
        return result;
      };
      return { ...storage, durable: { ...storage.durable, commit } };
    },

    listener:
      (services: Services): RequestListener =>
      (request, response) => {
        if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end();
        sample(services)
          .then(() => registry.metrics())
          .then((text) => response.setHeader('Content-Type', registry.contentType).end(text))
          .catch((err) => {
            services.log.error({ err }, 'The metrics could not be collected');
            response.writeHead(500).end();
          });
      },
  };
}
