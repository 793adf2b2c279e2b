import { createECDH } from 'node:crypto';
import { importJWK, SignJWT } from 'jose';
import type { Keyring } from '../crypto/keyring.ts';
import { type Clock, type Duration, HOUR, inSeconds, SECOND } from '../domain/time.ts';
import { Undeliverable } from './outbox.ts';

/** A browser names its own endpoint, so only the operator's list says where we may call. */
export function isPushService(endpoint: string, services: readonly string[]): boolean {
  if (!URL.canParse(endpoint)) return false;
  const { origin, username, password } = new URL(endpoint);
  const matches = (service: string) => {
    const [start = '', end] = service.split('*');
    return end === undefined ? origin === start : origin.startsWith(start) && origin.endsWith(end);
  };
  return !username && !password && services.some(matches);
}

/** The key that identifies us to push services (RFC 8292). It follows from the keyring. */
export function vapidKey(keyring: Keyring) {
  const d = keyring.digest('push_key', 'vapid');
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(d, 'base64url');
  const point = curve.getPublicKey();
  const [x, y] = [1, 33].map((at) => point.subarray(at, at + 32).toString('base64url'));
  return { publicKey: point.toString('base64url'), jwk: { kty: 'EC', crv: 'P-256', d, x, y } };
}

/** The push has no body (RFC 8030), so its carrier learns nothing about the sign-in. */
export async function sendPush(
  parts: {
    keyring: Keyring;
    clock: Clock;
    settings: { issuer: string; approvals: { lifetime: Duration; push_services: string[] } };
  },
  endpoint: string,
): Promise<void> {
  const { issuer, approvals } = parts.settings;
  if (!isPushService(endpoint, approvals.push_services)) {
    throw new Undeliverable('The endpoint is no longer among approvals.push_services');
  }
  const { publicKey, jwk } = vapidKey(parts.keyring);
  const token = await new SignJWT()
    .setProtectedHeader({ alg: 'ES256', typ: 'JWT' })
    .setAudience(new URL(endpoint).origin)
    .setSubject(issuer)
    .setExpirationTime(inSeconds(parts.clock.now() + HOUR))
    .sign(await importJWK(jwk, 'ES256'));

  const reply = await fetch(endpoint, {
    method: 'POST',
    headers: {
      authorization: `vapid t=${token}, k=${publicKey}`,
      ttl: String(inSeconds(approvals.lifetime)),
      urgency: 'high',
    },
    redirect: 'manual',
    signal: AbortSignal.timeout(10 * SECOND),
  });
  await reply.body?.cancel();
  if ([404, 410].includes(reply.status)) throw new Undeliverable('The subscription has ended');
  if (!reply.ok) throw new Error(`The push service answered ${reply.status}`);
}
