import { importJWK, SignJWT } from 'jose';
import { mayHear } from '../ceremonies/app-use.ts';
import type { Services } from '../ceremonies/services.ts';
import { type QueuedSignal, streamOf } from '../ceremonies/signals.ts';
import { inSeconds } from '../domain/time.ts';
import { eventPusher } from '../outbox/event-push.ts';
import { ROUTES } from './routes.ts';
import { loadSigningKeys } from './signing-keys.ts';

const CAEP = 'https://schemas.openid.net/secevent/caep/event-type/';

/** Shared Signals Framework 1.0. Streams come from the settings, so there is no management API. */
export const transmitterMetadata = (issuer: string) => ({
  spec_version: '1_0',
  issuer,
  jwks_uri: `${issuer}${ROUTES.jwks}`,
  delivery_methods_supported: ['urn:ietf:rfc:8935'],
});

/** It has its own `typ` and neither `sub` nor `exp`, so that it never passes for an ID token. */
async function securityEventToken(services: Services, queued: QueuedSignal, id: string) {
  const { issuer } = services.settings;
  const key = (await loadSigningKeys(services)).find(({ alg }) => alg === 'RS256');
  if (!key) throw new Error('There is no signing key');

  const { type, ...details } = queued.signal;
  const user = { format: 'iss_sub', iss: issuer, sub: queued.subject };
  const session = queued.sessionId && { format: 'opaque', id: queued.sessionId };
  const occasion = { event_timestamp: inSeconds(queued.at), initiating_entity: queued.initiator };
  return new SignJWT({
    txn: queued.transaction,
    sub_id: session ? { format: 'complex', user, session } : user,
    events: { [`${CAEP}${type}`]: { ...details, ...occasion } },
  })
    .setProtectedHeader({ alg: key.alg, kid: key.kid, typ: 'secevent+jwt' })
    .setIssuer(issuer)
    .setAudience(queued.clientId)
    .setJti(id)
    .setIssuedAt(inSeconds(services.clock.now()))
    .sign(await importJWK(key));
}

/** The outbox's channel. A retry keeps its `jti`, and is signed afresh with the current key. */
export function signalChannel(services: Services) {
  const push = eventPusher(services.clock);
  return async (queued: QueuedSignal, id: string): Promise<void> => {
    const stream = streamOf(services, queued.clientId);
    if (!stream?.events.includes(queued.signal.type) || !(await mayHear(services, queued))) return;
    await push(stream, await securityEventToken(services, queued, id));
  };
}
