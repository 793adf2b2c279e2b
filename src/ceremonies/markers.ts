import type { Instant } from '../domain/time.ts';
import { insert } from '../storage/writes.ts';
import type { Services } from './services.ts';

/** `name` is a list, so that no two sequences of parts can run together into one. */
export const markerId = ({ keyring }: Services, name: string[]) =>
  keyring.digest('artefact_id', JSON.stringify(name));

/** True for exactly one caller. The marker is durable: losing Redis must not allow a replay. */
export async function useOnce(services: Services, name: string[], expiresAt: Instant) {
  const marker = { id: markerId(services, name), expiresAt };
  return (await services.store.commit([insert('marker', marker)])).ok;
}
