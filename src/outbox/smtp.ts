import { Socket } from 'node:net';
import type { Transporter } from 'nodemailer';
import type { WrittenMail } from '../domain/mail.ts';
import { type Duration, SECOND } from '../domain/time.ts';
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

/** For a whole conversation, so that a server that answers a byte at a time cannot hold us. */
const TIMEOUT = 30 * SECOND;

async function converse(
  url: string,
  timeout: Duration,
  talk: (to: Transporter) => Promise<unknown>,
) {
  const { createTransport } = await import('nodemailer');
  const socket = new Socket();
  const transport = createTransport({ url, socket, dnsTimeout: timeout });
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_, reject) => {
    const message = `The mail server did not finish within ${timeout / SECOND} seconds`;
    timer = setTimeout(() => reject(new Error(message)), timeout);
  });
  try {
    await Promise.race([talk(transport), late]);
  } finally {
    clearTimeout(timer);
    // A name that resolves after the deadline would otherwise revive the socket.
    socket.on('connect', () => socket.destroy()).destroy();
    transport.close();
  }
}

export function smtpTransport(url: string, from: Sender, timeout = TIMEOUT): MailTransport {
  return (mail, messageId) =>
    converse(url, timeout, (to) => to.sendMail(envelope(from, mail, messageId))).catch((error) => {
      throw refusesRecipient(error) ? new Undeliverable(error.message) : error;
    });
}

/** Connects and signs in, and sends nothing. */
export const greetSmtp = (url: string, timeout: Duration) =>
  converse(url, timeout, (to) => to.verify());
