import type { Services } from '../ceremonies/services.ts';
import { chargeAnonymous } from './anonymous.ts';
import { recordOf } from './clients.ts';
import { fetchJson } from './outbound.ts';
import { currentContext } from './request.ts';

/** The library's `fetch`. All that it may call is the `jwks_uri` of the client at hand. */
export const clientKeyFetcher = (services: Services) => async (url: string | URL | Request) => {
  const { id, source, metadata } = recordOf(currentContext().oidc.client);
  if (!metadata.jwks_uri || String(url) !== new URL(metadata.jwks_uri).href) {
    throw new Error('The library asked for a URL that is not a jwks_uri');
  }
  // The library keeps no failure, so each request of a stranger's could be a call to a third party.
  if (source === 'self') await chargeAnonymous(services);
  const fetched = await fetchJson(services, source, metadata.jwks_uri);
  // Without the reply's cache headers, the library keeps the keys for one minute.
  if (fetched.ok) return Response.json(fetched.value);
  services.log.debug(
    { clientId: id, reason: fetched.reason },
    "A client's keys could not be fetched",
  );
  throw new Error(fetched.reason);
};
