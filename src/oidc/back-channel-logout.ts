import { importJWK, SignJWT } from 'jose';
import { findClient } from '../ceremonies/administration/clients.ts';
import type { Logout } from '../ceremonies/logout.ts';
import type { Services } from '../ceremonies/services.ts';
import { randomId } from '../crypto/random.ts';
import { inSeconds, MINUTE, SECOND } from '../domain/time.ts';
import { loadSigningKeys } from './signing-keys.ts';

const EVENT = 'http://schemas.openid.net/event/backchannel-logout';

/**
 * The outbox's channel for OpenID Connect Back-Channel Logout. The token is signed afresh for each
 * try. Only administrators register the address, so it may be a private one.
 */
export async function sendLogout(
  services: Services,
  { clientId, subject, sessionId }: Logout,
): Promise<void> {
  const metadata = (await findClient(services, clientId))?.metadata;
  if (!metadata?.backchannel_logout_uri) return;
  const key = (await loadSigningKeys(services)).find(
    ({ alg }) => alg === metadata.id_token_signed_response_alg,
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

  const reply = await fetch(metadata.backchannel_logout_uri, {
    method: 'POST',
    body: new URLSearchParams({ logout_token: token }),
    redirect: 'manual',
    signal: AbortSignal.timeout(10 * SECOND),
  });
  await reply.body?.cancel();
  if (!reply.ok) throw new Error(`The client ${clientId} answered a logout with ${reply.status}`);
}
