import type { Services } from '../../ceremonies/services.ts';
import { type Duration, SECOND } from '../../domain/time.ts';
import { type Findings, problem, sound, warning } from './finding.ts';

/** Another clock, and how far it is ahead of this machine's. */
export interface Witness {
  name: string;
  ahead: Duration;
}

/** Well inside a TOTP step, and inside the lease on a job. */
const TOLERANCE = 10 * SECOND;

const FIX = 'Turn on time synchronisation on every machine: timedatectl set-ntp true';

export async function* checkClock({ store, clock }: Services, witnesses: Witness[]): Findings {
  const [latest] = (await store.list('event', 'byTime', { descending: true, limit: 1 })).records;
  const eventAhead = latest ? Date.parse(latest.occurred_at) - clock.now() : 0;
  const against = [
    ...witnesses.filter(({ ahead }) => Math.abs(ahead) > TOLERANCE),
    ...(eventAhead > TOLERANCE ? [{ name: 'the latest audit event', ahead: eventAhead }] : []),
  ];
  for (const { name, ahead } of against) {
    const gap = `${Math.round(Math.abs(ahead) / SECOND)} seconds ${ahead > 0 ? 'behind' : 'ahead of'}`;
    yield problem(`This machine's clock is ${gap} ${name}.`, FIX);
  }
  if (against.length > 0) return;
  yield witnesses.length > 0
    ? sound(`It agrees with ${witnesses.map(({ name }) => name).join(' and ')}.`)
    : warning('There is no other clock to compare it with.', FIX);
}
