import type Provider from 'oidc-provider';
import { errors } from 'oidc-provider';
import { z } from 'zod';
import { consentTo } from '../ceremonies/consent.ts';
import { adoptDocument } from '../ceremonies/registration.ts';
import type { Services } from '../ceremonies/services.ts';
import { type Client, isDocumentId, usesSecret } from '../domain/client.ts';
import { accept } from '../domain/outcome.ts';
import { tooManyRequests } from './anonymous.ts';
import { recordOf } from './clients.ts';
import { fetchJson } from './outbound.ts';
import { currentContext, requestOf } from './request.ts';
import { invalidMetadata, parseSelfDeclared } from './self-declared.ts';

// OAuth Client ID Metadata Documents. The library has them too, but keeps such a client only in
// memory, and our grants and consents rest on a stored one.

/** The id travels in the flow's cookie. */
const MAX_ID_LENGTH = 256;

/** Only the canonical spelling, so that one document is one client and has no dot segments. */
function isAcceptable({ settings: { registration } }: Services, id: string): boolean {
  if (!registration.metadata_documents || id.length > MAX_ID_LENGTH || !URL.canParse(id))
    return false;
  const { origin, pathname, search, hostname } = new URL(id);
  const hosts = registration.document_hosts;
  return (
    `${origin}${pathname}${search}` === id &&
    pathname !== '/' &&
    (hosts.length === 0 || hosts.includes(hostname))
  );
}

async function readDocument(services: Services, id: string) {
  const fetched = await fetchJson(services, 'self', id);
  // The cause stays private: it would tell a stranger which of our names and ports exist.
  if (!fetched.ok) return invalidMetadata('it could not be fetched', fetched.reason);
  if (!z.object({ client_id: z.literal(id) }).safeParse(fetched.value).success) {
    return invalidMetadata('its client_id is not its own URL', 'client_id_mismatch');
  }
  const parsed = await parseSelfDeclared(currentContext().oidc.provider, fetched.value, {
    client_id: id,
    token_endpoint_auth_method: 'none',
  });
  if (!parsed.ok) return parsed;
  if (usesSecret(parsed.value)) return invalidMetadata('it cannot use a secret', 'shared_secret');
  // A logout returns there without a question, which would lend our name to any address.
  return accept({ ...parsed.value, post_logout_redirect_uris: [] });
}

/** A document that can no longer be read, or is no longer valid, stops its client until it is. */
export async function clientFromDocument(
  services: Services,
  id: string,
  stored: Client | undefined,
): Promise<Client | undefined> {
  if (!isAcceptable(services, id)) return undefined;
  if (stored && services.clock.now() < (stored.rereadAt ?? 0)) return stored;
  const outcome = await adoptDocument(services, requestOf().visitor, id, () =>
    readDocument(services, id),
  );
  if (outcome.ok) return outcome.value;
  if (outcome.code === 'throttled')
    throw tooManyRequests(outcome, 'too many metadata documents for this address');
  const error = new errors.InvalidClient(
    `the client's metadata document is of no use: ${outcome.details?.problem}`,
    outcome.reason,
  );
  throw Object.assign(error, { allow_redirect: false });
}

/**
 * RFC 9700, section 4.11.2. Anybody can publish a redirect URI, and an error goes there unseen. So
 * it is shown on our own page, unless the person has consented to the app or has just answered it.
 */
export function withholdErrorRedirects(provider: Provider): void {
  provider.on('authorization.error', (ctx, error) => {
    const { client, entities } = ctx.oidc;
    if (!client || !isDocumentId(client.clientId) || entities.Interaction?.result) return;
    const account = requestOf(ctx).signedIn?.account;
    if (!account || !consentTo(account, recordOf(client))) error.allow_redirect = false;
  });
}
