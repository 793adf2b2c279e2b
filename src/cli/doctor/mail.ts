import type { Services } from '../../ceremonies/services.ts';
import { MINUTE } from '../../domain/time.ts';
import { greetSmtp } from '../../outbox/smtp.ts';
import { type Findings, PATIENCE, problem, warning } from './finding.ts';

const STUCK_AFTER = 10 * MINUTE;

export async function* checkMail({ settings, store, clock }: Services): Findings {
  if (settings.smtp_url) {
    const failure = await greetSmtp(settings.smtp_url, PATIENCE).catch((error: Error) => error);
    if (failure) {
      yield problem(
        `The mail server cannot be used: ${failure.message}`,
        'Check the host, port, user and password in GATEHOUSE_SMTP_URL. Port 465 needs smtps://.',
      );
    }
  } else {
    yield (settings.trial ? warning : problem)(
      'There is no mail server, so no link or security notice reaches anybody.',
      'Set GATEHOUSE_SMTP_URL and mail.from.',
    );
  }

  const { records } = await store.list('message', 'byDueTime', { limit: 1000 });
  const stuck = records.filter(({ createdAt }) => clock.now() - createdAt > STUCK_AFTER);
  for (const channel of new Set(stuck.map((message) => message.channel))) {
    yield (channel === 'mail' ? problem : warning)(
      `Messages on the ${channel} channel have been waiting for more than 10 minutes.`,
      `See that a server is running, and search its log for "Delivery failed".`,
    );
  }
}
