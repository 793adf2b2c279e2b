import type { Mail, WrittenMail } from '../src/domain/mail.ts';
import type { Views } from './views.ts';

type Fact = [label: string, value: string];

/** What a mail says. The text and the HTML form are both made from this, so they cannot differ. */
interface Letter {
  subject: string;
  heading: string;
  lead: string;
  facts?: Fact[];
  code?: string;
  action?: { label: string; url: string };
  closing: string;
  aside?: { label: string; url: string };
}

type Report = Extract<Mail, { template: 'notice' | 'alert' }>;

function factsOf(
  { t, dateTime, device }: Views,
  mail: Report,
  more: Record<string, string | undefined>,
): Fact[] {
  const facts = {
    when: dateTime(mail.at),
    ...more,
    where: mail.sourceIp,
    device: mail.sourceIp && device(mail.userAgent),
  };
  return Object.entries(facts).flatMap(([name, value]): Fact[] =>
    value ? [[t(`mail.fact.${name}`), value]] : [],
  );
}

function notice(views: Views, mail: Extract<Mail, { template: 'notice' }>): Letter {
  const { t, happened, dateTime } = views;
  const { event: event_type, method, detail, dispute, recovery } = mail;
  // What people have typed stays out of the subject, where it would pass for our own words.
  const summary = happened({ event_type, method, detail: undefined });
  const quotes = views.quotesDetail(event_type);
  const about = recovery ? 'recovery_notice' : 'notice';
  return {
    subject: t('mail.notice.subject', { summary: quotes ? t('event.other') : summary }),
    heading: t('mail.notice.heading'),
    lead: `${happened({ event_type, method, detail })}.`,
    facts: factsOf(views, mail, {
      ready: recovery?.readyAt ? dateTime(recovery.readyAt) : undefined,
    }),
    action: dispute ? { label: t(`mail.${about}.action`), url: dispute } : undefined,
    closing: t(dispute ? `mail.${about}.closing` : 'mail.notice.no_link'),
    aside: recovery && { label: t('recover.status.link'), url: recovery.statusUrl },
  };
}

function alert(views: Views, mail: Extract<Mail, { template: 'alert' }>): Letter {
  const { t, issuer } = views;
  const summary = t(`alert.${mail.event}`);
  const { detail, reason } = views.particulars({ ...mail, event_type: mail.event });
  return {
    subject: t('mail.notice.subject', { summary }),
    heading: t('mail.alert.heading'),
    lead: `${summary}.`,
    facts: factsOf(views, mail, { account: mail.about, what: detail, actor: mail.actor, reason }),
    action: { label: t('mail.alert.action'), url: `${issuer}/admin` },
    closing: t('mail.alert.closing'),
  };
}

function compose(views: Views, mail: Mail): Letter {
  if (mail.template === 'notice') return notice(views, mail);
  if (mail.template === 'alert') return alert(views, mail);

  const lifetime = 'lifetime' in mail ? views.duration(mail.lifetime) : undefined;
  const say = (part: string) =>
    views.t(`mail.${mail.template}.${part}`, { lifetime, email: mail.to });
  const letter = {
    subject: say('subject'),
    heading: say('heading'),
    lead: say('lead'),
    closing: say('closing'),
  };
  if ('code' in mail) return { ...letter, code: mail.code };
  return {
    ...letter,
    action: { label: say('action'), url: 'link' in mail ? mail.link : `${views.issuer}/account` },
  };
}

export function writeMail(views: Views, mail: Mail): WrittenMail {
  const letter = compose(views, mail);
  const { subject, heading, lead, facts, code, action, closing, aside } = letter;
  const paragraphs = [
    heading,
    lead,
    facts?.map(([label, value]) => `${label}: ${value}`).join('\n'),
    code,
    action && `${action.label}:\n${action.url}`,
    closing,
    aside && `${aside.label}:\n${aside.url}`,
    views.t('common.translation'),
  ];
  const text = `${paragraphs.filter(Boolean).join('\n\n')}\n`;
  return { to: mail.to, subject, text, html: views.fragment('mail/letter', { letter }) };
}
