import { signCheckpointIfDue } from '../audit/checkpoint.ts';
import type { Writer } from '../audit/parts.ts';
import { pruneExpired } from '../audit/prune.ts';
import { sealPending } from '../audit/seal.ts';
import type { Services } from '../ceremonies/services.ts';
import { type Duration, MINUTE, SECOND } from '../domain/time.ts';
import type { Channel } from '../outbox/outbox.ts';
import { webhookMessages, webhookSender } from '../outbox/webhook.ts';
import { insert } from '../storage/writes.ts';
import { type Job, startJob } from './job.ts';

/** What sealing, signing and pruning work with. */
export function auditWriter(services: Services): Writer {
  const { keyring, settings, clock } = services;
  return {
    ...services,
    announce: (announcement) =>
      webhookMessages(keyring, settings.webhooks, announcement, clock.now()).map((message) =>
        insert('message', message),
      ),
  };
}

export function startAuditJobs(services: Services) {
  const { log } = services;
  const writer = auditWriter(services);

  /** A backlog may take minutes, so stopping ends the work at its next batch. */
  function start(name: string, every: Duration, work: (signal: AbortSignal) => Promise<unknown>) {
    const stopping = new AbortController();
    const job = startJob(name, every, log, () => work(stopping.signal));
    const stop = () => {
      stopping.abort();
      return job.stop();
    };
    return { ...job, stop } satisfies Job;
  }

  let reported = 0;
  async function seal(signal: AbortSignal) {
    const { refused } = await sealPending(writer, signal);
    if (refused <= reported) return;
    reported = refused;
    log.error(
      { rows: refused },
      'The audit log holds rows that Gatehouse did not write. Run: npx gatehouse audit verify',
    );
  }

  return {
    seal: start('seal', SECOND, seal),
    checkpoint: start('checkpoint', MINUTE, () => signCheckpointIfDue(writer)),
    prune: start('prune', 10 * MINUTE, (signal) => pruneExpired(writer, signal)),
  };
}

export const webhookChannel = ({ settings, clock, log }: Services): Channel =>
  webhookSender({ webhooks: settings.webhooks, clock, log });
