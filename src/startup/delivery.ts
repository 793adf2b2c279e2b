import { writeMail } from '../../views/mail.ts';
import type { Views } from '../../views/views.ts';
import type { Services } from '../ceremonies/services.ts';
import type { Mail } from '../domain/mail.ts';
import { folderTransport } from '../outbox/mail-folder.ts';
import { deliverDue } from '../outbox/outbox.ts';
import { type MailTransport, smtpTransport } from '../outbox/smtp.ts';
import { webhookChannel } from './audit.ts';

function mailTransport({ settings, log }: Services): MailTransport {
  const from = { name: settings.branding.name, address: settings.mail.from };
  if (settings.smtp_url) return smtpTransport(settings.smtp_url, from);
  if (settings.trial) return folderTransport(settings.data_dir, from, log);
  return () => Promise.reject(new Error('smtp_url is not set'));
}

/** One pass over the outbox. */
export function createDelivery(services: Services, views: Views): () => Promise<void> {
  const send = mailTransport(services);
  const channels = {
    mail: (mail: Mail, id: string) => send(writeMail(views, mail), id),
    webhook: webhookChannel(services),
  };
  return () => deliverDue({ ...services, channels });
}
