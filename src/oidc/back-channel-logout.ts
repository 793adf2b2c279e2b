import { importJWK, SignJWT } from 'jose';
import { findClient } from '../ceremonies/administration/clients.ts';
import type { Logout } from '../ceremonies/logout.ts';
import type { Services } from '../ceremonies/services.ts';
import { randomId } from '../crypto/random.ts';
import { inSeconds, MINUTE } from '../domain/time.ts';
import { postForm } from './outbound.ts';
import { loadSigningKeys } from './signing-keys.ts';

const EVENT = 'http://schemas.openid.net/event/backchannel-logout';

/**
 * The outbox's channel for OpenID Connect Back-Channel Logout. The token is signed afresh for each
 * try.
 */
export async function sendLogout(
  services: Services,
  { clientId, subject, sessionId }: Logout,
): Promise<void> {
  const client = await findClient(services, clientId);
  const uri = client?.metadata.backchannel_logout_uri;
  if (!uri) return;
  const key = (await loadSigningKeys(services)).find(
    ({ alg }) => alg === client.metadata.id_token_signed_response_alg,
  );
  if (!key) throw new Error('There is no signing key');

  const now = services.clock.now();
  const token = await new SignJWT({ sid: sessionId, events: { [EVENT]: {} } })
    .setProtectedHeader({ alg: key.alg, kid: key.kid, typ: 'logout+jwt' })
    .setIssuer(services.settings.issuer)
    .setAudience(clientId)
    .setSubject(subject)
    .setJti(randomId())
    .setIssuedAt(inSeconds(now))
    .setExpirationTime(inSeconds(now + 2 * MINUTE))
    .sign(await importJWK(key));

  const sent = await postForm(
    services,
    client.source,
    uri,
    new URLSearchParams({ logout_token: token }),
  );
  if (!sent.ok) throw new Error(`The client ${clientId} did not take a logout: ${sent.reason}`);
}
