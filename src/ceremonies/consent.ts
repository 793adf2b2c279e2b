import { randomId } from '../crypto/random.ts';
import { type Account, BOUNDS } from '../domain/account.ts';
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

/** Kept with the account, so it holds in every browser. Past the bound, the oldest gives way. */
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
      const earlier = client && consentTo(account, client);
      const consent = {
        id: earlier?.id ?? id,
        clientId,
        scopes: [...new Set([...(earlier?.scopes ?? []), ...scopes])],
        grantedAt: now,
      };
      const others = account.consents.filter((other) => other.clientId !== clientId);
      return {
        ok: true,
        value: { subject: account.id },
        account: { ...account, consents: [...others, consent].slice(-BOUNDS.consents) },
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
