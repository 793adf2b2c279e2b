import type { Mail, WrittenMail } from '../src/domain/mail.ts';
import type { Views } from './views.ts';

/** What a mail says. The text and the HTML form are both made from this, so they cannot differ. */
interface Letter {
  subject: string;
  heading: string;
  lead: string;
  facts?: [label: string, value: string][];
  code?: string;
  action?: { label: string; url: string };
  closing: string;
}

function compose({ t, duration, dateTime, device, happened, issuer }: Views, mail: Mail): Letter {
  const lifetime = 'lifetime' in mail ? duration(mail.lifetime) : undefined;
  const say = (part: string) => t(`mail.${mail.template}.${part}`, { lifetime, email: mail.to });

  if (mail.template === 'notice') {
    const facts: Letter['facts'] = [[t('mail.notice.when'), dateTime(mail.at)]];
    if (mail.sourceIp)
      facts.push(
        [t('mail.notice.where'), mail.sourceIp],
        [t('mail.notice.device'), device(mail.userAgent)],
      );
    // Names that people choose stay out of the subject, where they would pass for our own words.
    const summary = happened({ event_type: mail.event, method: mail.method });
    const hasOwnSubject =
      mail.event.startsWith('account.address') || mail.event.startsWith('consent');
    return {
      subject: t('mail.notice.subject', { summary: hasOwnSubject ? say('change') : summary }),
      heading: say('heading'),
      lead: `${happened({ event_type: mail.event, method: mail.method, detail: mail.detail })}.`,
      facts,
      action: { label: say('action'), url: `${issuer}/account/activity` },
      closing: say('closing'),
    };
  }

  const letter = {
    subject: say('subject'),
    heading: say('heading'),
    lead: say('lead'),
    closing: say('closing'),
  };
  if (mail.template === 'code') return { ...letter, code: mail.code };
  return {
    ...letter,
    action: { label: say('action'), url: 'link' in mail ? mail.link : `${issuer}/account` },
  };
}

export function writeMail(views: Views, mail: Mail): WrittenMail {
  const letter = compose(views, mail);
  const { subject, heading, lead, facts, code, action, closing } = letter;
  const paragraphs = [
    heading,
    lead,
    facts?.map(([label, value]) => `${label}: ${value}`).join('\n'),
    code,
    action && `${action.label}:\n${action.url}`,
    closing,
  ];
  const text = `${paragraphs.filter(Boolean).join('\n\n')}\n`;
  return { to: mail.to, subject, text, html: views.fragment('mail/letter', { letter }) };
}
