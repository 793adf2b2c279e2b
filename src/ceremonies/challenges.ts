import { randomToken } from '../crypto/random.ts';
import type { Visitor } from '../domain/caller.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import type { Write } from '../storage/port.ts';
import { insert } from '../storage/writes.ts';
import { chargeAnonymousWrite } from './anonymous.ts';
import type { Services } from './services.ts';

/** Names one ceremony: its kind, and the flow, session or link that it runs in. */
export type CeremonyId = `${'sign-in' | 'enrol' | 'add' | 'join' | 'recover'}:${string}`;

export async function issueChallenge(
  services: Services,
  visitor: Visitor,
  ceremony: CeremonyId,
): Promise<Outcome<string>> {
  const { volatile, keyring, settings, clock } = services;
  const charged = await chargeAnonymousWrite(services, visitor);
  if (!charged.ok) return charged;
  const challenge = randomToken();
  await volatile.commit([
    insert('challenge', {
      id: keyring.digest('challenge', challenge),
      ceremony: keyring.digest('challenge', ceremony),
      expiresAt: clock.now() + settings.passkeys.challenge_lifetime,
    }),
  ]);
  return accept(challenge);
}

/** Gives the write that spends the challenge, to be committed with whatever its answer buys. */
export async function claimChallenge(
  { store, volatile, keyring, settings }: Services,
  challenge: string,
  ceremony: CeremonyId,
): Promise<Outcome<Write>> {
  const issued = await volatile.get('challenge', keyring.digest('challenge', challenge));
  if (!issued) return refuse('bad_passkey', 'challenge_unknown_or_expired');
  if (!keyring.matches('challenge', ceremony, issued.ceremony)) {
    return refuse('bad_passkey', 'challenge_of_another_ceremony');
  }
  const id = `challenge:${issued.id}`;
  if (await store.get('marker', id)) return refuse('bad_passkey', 'challenge_replayed');
  // The marker outlives the challenge, so that a node with a slow clock still finds it.
  const expiresAt = issued.expiresAt + settings.passkeys.challenge_lifetime;
  return accept(insert('marker', { id, expiresAt }));
}
