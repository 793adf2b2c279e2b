import type { Writer } from '../audit/parts.ts';
import { sealPending } from '../audit/seal.ts';
import type { Services } from '../ceremonies/services.ts';
import type { Channel } from '../outbox/outbox.ts';
import { webhookMessages, webhookSender } from '../outbox/webhook.ts';
import { insert } from '../storage/writes.ts';
import type { Work } from './job.ts';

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

/** Seals what is waiting, and reports each row that it has to refuse once. */
export function sealing(services: Services): Work {
  const writer = auditWriter(services);
  let reported = 0;
  return async (signal) => {
    const { refused } = await sealPending(writer, signal);
    if (refused <= reported) return;
    reported = refused;
    services.log.error(
      { rows: refused },
      'The audit log holds rows that Gatehouse did not write. Run: npx --no gatehouse audit verify',
    );
  };
}

export const webhookChannel = ({ settings, clock, log }: Services): Channel =>
  webhookSender({ webhooks: settings.webhooks, clock, log });
