import { randomId } from '../crypto/random.ts';
import { type Account, BOUNDS, type Consent } from '../domain/account.ts';
import type { Visitor } from '../domain/caller.ts';
import type { Client } from '../domain/client.ts';
import { refuse } from '../domain/outcome.ts';
import { runAsOwner } from './owner.ts';
import type { Services } from './services.ts';

export const consentOf = (account: Account, clientId: string) =>
  account.consents.find((consent) => consent.clientId === clientId);

/** A consent from before the client was registered was given to another app of the same id. */
export function consentTo(account: Account, client: Pick<Client, 'id' | 'createdAt'>) {
  const consent = consentOf(account, client.id);
  return consent && consent.grantedAt >= client.createdAt ? consent : undefined;
}

/** Adds to an earlier consent, whose id stays. Past the bound, the oldest gives way. */
export function withConsent(
  account: Account,
  client: Client,
  given: Omit<Consent, 'clientId'>,
): Account {
  const earlier = consentTo(account, client);
  const consent = {
    id: earlier?.id ?? given.id,
    clientId: client.id,
    scopes: [...new Set([...(earlier?.scopes ?? []), ...given.scopes])],
    grantedAt: given.grantedAt,
  };
  const others = account.consents.filter((other) => other.clientId !== client.id);
  return { ...account, consents: [...others, consent].slice(-BOUNDS.consents) };
}

/** Kept with the account, so it holds in every browser. */
export function grantConsent(
  services: Services,
  visitor: Visitor,
  clientId: string,
  scopes: string[],
) {
  const id = randomId();
  return runAsOwner(services, 'consent.grant', visitor, {
    load: async () => ({ client: await services.store.get('client', clientId) }),
    decide({ account, client }, _, now) {
      if (!client) return refuse('not_found', 'no_such_client');
      return {
        ok: true,
        value: { subject: account.id },
        account: withConsent(account, client, { id, scopes, grantedAt: now }),
        events: [{ event_type: 'consent.granted', client_id: clientId, reason: scopes.join(' ') }],
      };
    },
  });
}

/** Each grant names the consent that it rests on, so the app's tokens end with it. */
export const withdrawConsent = (services: Services, visitor: Visitor, clientId: string) =>
  runAsOwner(services, 'consent.withdraw', visitor, {
    decide({ account }) {
      const consent = consentOf(account, clientId);
      if (!consent) return refuse('not_found', 'no_such_consent');
      return {
        ok: true,
        value: undefined,
        account: { ...account, consents: account.consents.filter((other) => other !== consent) },
        events: [{ event_type: 'consent.withdrawn', client_id: clientId, detail: clientId }],
      };
    },
  });
