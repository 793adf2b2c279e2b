import type { Account } from '../domain/account.ts';
import type { Visitor } from '../domain/caller.ts';
import { isLive, type Session, visited } from '../domain/session.ts';
import type { Stored } from '../storage/port.ts';
import { replace } from '../storage/writes.ts';
import type { Services } from './services.ts';

export interface SignedIn {
  account: Stored<Account>;
  session: Stored<Session>;
}

/** Who the cookie belongs to. It is looked up on every request, so an ended session fails at once. */
export async function findSignedIn(
  { store, keyring, policy, clock }: Services,
  { sessionCookie }: Visitor,
): Promise<SignedIn | undefined> {
  if (!sessionCookie) return undefined;
  const session = await store.find('session', 'cookie', keyring.digest('session', sessionCookie));
  const account = session && (await store.get('account', session.subject));
  return account && isLive(session, account, policy, clock.now())
    ? { account, session }
    : undefined;
}

/** The same, for a request that counts as the person's activity. */
export async function visit(services: Services, visitor: Visitor): Promise<SignedIn | undefined> {
  const signedIn = await findSignedIn(services, visitor);
  const next = signedIn && visited(signedIn.session, services.policy, services.clock.now());
  // The write is conditional, so a request in flight never brings an ended session back.
  if (next) await services.store.commit([replace('session', signedIn.session, next)]);
  return signedIn;
}
