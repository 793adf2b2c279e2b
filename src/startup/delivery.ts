import { writeMail } from '../../views/mail.ts';
import type { Views } from '../../views/views.ts';
import { clearEndedSessions, type EndedSessions, type Logout } from '../ceremonies/logout.ts';
import type { TextedCode } from '../ceremonies/phone.ts';
import { startClock } from '../ceremonies/recovery/timers.ts';
import type { Services } from '../ceremonies/services.ts';
import type { Mail } from '../domain/mail.ts';
import { sendLogout } from '../oidc/back-channel-logout.ts';
import { signalChannel } from '../oidc/security-events.ts';
import { folderTransport } from '../outbox/mail-folder.ts';
import { deliverDue, Undeliverable } from '../outbox/outbox.ts';
import { sendSms } from '../outbox/sms-gateway.ts';
import { type MailTransport, smtpTransport } from '../outbox/smtp.ts';
import { sendPush } from '../outbox/web-push.ts';
import { webhookChannel } from './audit.ts';

function mailTransport({ settings, log }: Services): MailTransport {
  const from = { name: settings.branding.name, address: settings.mail.from };
  if (settings.smtp_url) return smtpTransport(settings.smtp_url, from);
  if (settings.trial) return folderTransport(settings.data_dir, from, log);
  return () => Promise.reject(new Error('smtp_url is not set'));
}

/** One pass over the outbox. */
export function createDelivery(services: Services, views: Views) {
  const send = mailTransport(services);
  const channels = {
    async mail(mail: Mail, id: string) {
      await send(writeMail(views.in(mail.template === 'alert' ? 'en' : mail.locale), mail), id);
      if (mail.template === 'notice' && mail.recovery?.startsClock)
        await startClock(services, mail.recovery);
    },
    sms({ to, code, locale }: TextedCode) {
      const { sms, issuer } = services.settings;
      if (!sms) throw new Undeliverable('sms is not set');
      // The last line binds the code to our origin, so that a phone offers it nowhere else.
      const text = `${views.in(locale).t('sms.text', { code })}\n\n@${new URL(issuer).hostname} #${code}`;
      return sendSms(sms, to, text);
    },
    push: (endpoint: string) => sendPush(services, endpoint),
    webhook: webhookChannel(services),
    signal: signalChannel(services),
    logout: (logout: Logout) => sendLogout(services, logout),
    ended_sessions: (ended: EndedSessions) => clearEndedSessions(services, ended),
  };
  return (signal?: AbortSignal) => deliverDue({ ...services, channels, signal });
}
