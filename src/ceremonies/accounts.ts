import type { Services } from './services.ts';

/** The account that a normalised address or username names. A verified address comes first. */
export async function findByIdentifier({ store }: Services, identifier: string) {
  if (!identifier.includes('@')) return store.find('account', 'username', identifier);
  return (
    (await store.find('account', 'address', identifier)) ??
    (await store.find('account', 'unverifiedAddress', identifier))
  );
}
