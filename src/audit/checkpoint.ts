import { isDeepStrictEqual } from 'node:util';
import { OperatorError, Unavailable } from '../domain/faults.ts';
import { inSeconds, SECOND } from '../domain/time.ts';
import type { AuditRecords, Checkpoint, Point } from '../storage/audit-catalogue.ts';
import type { Stored } from '../storage/port.ts';
import { put } from '../storage/writes.ts';
import { type CheckpointKey, signingKey, storedKey } from './checkpoint-key.ts';
import { readHead } from './ends.ts';
import type { Reader, Writer } from './parts.ts';

const ALGORITHM = 'EdDSA';
const TYPE = 'audit-checkpoint+jwt';
const MAX_ROUNDS = 5;

type Claims = Point & { iat: number };

const checkpointOf = (claims: Claims, jws: string, key: CheckpointKey): Checkpoint => ({
  position: claims.position,
  hash: claims.hash,
  signed_at: new Date(claims.iat * SECOND).toISOString(),
  jws,
  public_key: key.publicKey,
});

/** What a JWS says, if this database's key signed it. */
export async function openCheckpoint(parts: Reader, jws: string): Promise<Checkpoint | undefined> {
  const key = await storedKey(parts);
  if (!key) return undefined;
  const { jwtVerify } = await import('jose');
  return jwtVerify<Claims>(jws, { ...key.publicKey }, { algorithms: [ALGORITHM], typ: TYPE }).then(
    ({ payload }) => checkpointOf(payload, jws, key),
    () => undefined,
  );
}

export const isOurCheckpoint = async (parts: Reader, stored: Checkpoint | undefined) =>
  !!stored && isDeepStrictEqual(await openCheckpoint(parts, stored.jws), stored);

/** Nothing comes back if another node has stored a checkpoint since `previous` was read. */
async function issue(
  parts: Writer,
  head: Point,
  previous: Stored<AuditRecords['checkpoint']> | undefined,
): Promise<Checkpoint | undefined> {
  const { store, settings, clock, announce } = parts;
  const reached = previous?.checkpoint?.position ?? 0;
  if (reached > head.position && (await isOurCheckpoint(parts, previous?.checkpoint))) {
    throw new OperatorError(
      `The chain ends at position ${head.position}, but its last checkpoint is at ${reached}.`,
    );
  }

  const key = await signingKey(parts);
  const { SignJWT } = await import('jose');
  const claims = { iss: settings.issuer, iat: inSeconds(clock.now()), ...head };
  const jws = await new SignJWT(claims)
    .setProtectedHeader({ alg: ALGORITHM, typ: TYPE, kid: key.publicKey.kid })
    .sign(key.privateKey);
  const checkpoint = checkpointOf(claims, jws, key);

  const { signed_at: timestamp } = checkpoint;
  const messages = announce({ type: 'audit.checkpoint', timestamp, data: checkpoint });
  const latest = put('checkpoint', previous, { id: 'latest', checkpoint });
  const { ok } = await store.commit([latest, ...messages]);
  if (ok && messages.length > 0) parts.wakeOutbox();
  return ok ? checkpoint : undefined;
}

/** Signs the head as it is now. Events that are not sealed yet are left for the next one. */
export async function signCheckpoint(parts: Writer): Promise<Checkpoint> {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const previous = await parts.store.get('checkpoint', 'latest');
    const checkpoint = await issue(parts, (await readHead(parts)).point, previous);
    if (checkpoint) return checkpoint;
  }
  throw new Unavailable('Too many checkpoints are being signed at once.');
}

export async function signCheckpointIfDue(parts: Writer): Promise<void> {
  const { store, settings, clock } = parts;
  const previous = await store.get('checkpoint', 'latest');
  const { point: head } = await readHead(parts);
  if (head.position === 0) return;
  const last = previous?.checkpoint;
  // Only a checkpoint of ours can put the next one off.
  if (last && (await isOurCheckpoint(parts, last))) {
    const age = clock.now() - Date.parse(last.signed_at);
    if (last.hash === head.hash || Math.abs(age) < settings.audit.checkpoint_interval) return;
  }
  await issue(parts, head, previous);
}
