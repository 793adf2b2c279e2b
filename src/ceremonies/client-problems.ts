import type { ClientProblem } from '../domain/client.ts';
import { DAY } from '../domain/time.ts';
import { put } from '../storage/writes.ts';
import type { Services } from './services.ts';

const KEPT = 20;
const MAX_LENGTH = 512;

/** Anyone can cause one, so they are few, short and limited. Losing one to a race is no loss. */
export async function noteClientProblem(
  services: Services,
  clientId: string,
  seen: Omit<ClientProblem, 'at'>,
) {
  const { volatile, throttles, clock } = services;
  if (!(await throttles.charge(['problems_by_client'], { client: clientId })).ok) return;
  const now = clock.now();
  const [description, detail, redirectUri] = [seen.description, seen.detail, seen.redirectUri].map(
    (text) => text?.slice(0, MAX_LENGTH),
  );
  const earlier = await volatile.get('clientProblems', clientId);
  const problems = [
    { ...seen, at: now, description, detail, redirectUri },
    ...(earlier?.problems ?? []),
  ];
  const record = { id: clientId, problems: problems.slice(0, KEPT), expiresAt: now + 7 * DAY };
  await volatile.commit([put('clientProblems', earlier, record)]);
}
