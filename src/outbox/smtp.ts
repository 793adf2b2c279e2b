import type { WrittenMail } from '../domain/mail.ts';
import { SECOND } from '../domain/time.ts';
import { Undeliverable } from './outbox.ts';

export interface Sender {
  name: string;
  address: string;
}

export type MailTransport = (mail: WrittenMail, messageId: string) => Promise<void>;

/** A retry carries the same Message-ID, which lets mail clients drop a duplicate. */
export const envelope = (from: Sender, mail: WrittenMail, messageId: string) => ({
  ...mail,
  from,
  to: { name: '', address: mail.to },
  messageId: `<${messageId}@${from.address.split('@').at(-1)}>`,
  headers: { 'Auto-Submitted': 'auto-generated' },
});

function refusesRecipient(error: unknown): error is Error {
  const { command, responseCode = 0 } = error as { command?: string; responseCode?: number };
  return command === 'RCPT TO' && responseCode >= 500;
}

export function smtpTransport(url: string, from: Sender): MailTransport {
  return async (mail, messageId) => {
    const { createTransport } = await import('nodemailer');
    const transport = createTransport({
      url,
      connectionTimeout: 10 * SECOND,
      greetingTimeout: 10 * SECOND,
      socketTimeout: 20 * SECOND,
    });
    try {
      await transport.sendMail(envelope(from, mail, messageId));
    } catch (error) {
      throw refusesRecipient(error) ? new Undeliverable(error.message) : error;
    } finally {
      transport.close();
    }
  };
}
