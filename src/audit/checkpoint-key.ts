import { generateKeyPairSync } from 'node:crypto';
import { OperatorError } from '../domain/faults.ts';
import type { Checkpoint } from '../storage/audit-catalogue.ts';
import { insert } from '../storage/writes.ts';
import type { Reader } from './parts.ts';

type PrivateKey = Omit<Checkpoint['public_key'], 'kid'> & { d: string };

export interface CheckpointKey {
  privateKey: PrivateKey;
  publicKey: Checkpoint['public_key'];
}

const BOUND_TO = 'checkpoint';

/** The public half comes from the encrypted one, so nobody can put in a key of their own. */
export async function storedKey({ store, keyring }: Reader): Promise<CheckpointKey | undefined> {
  const stored = await store.get('checkpointKey', 'key');
  const privateKey =
    stored && keyring.tryOpen<PrivateKey>('audit_key', String(stored.privateKey), BOUND_TO);
  if (!privateKey) return undefined;
  const { calculateJwkThumbprint } = await import('jose');
  const { kty, crv, x } = privateKey;
  const kid = await calculateJwkThumbprint({ kty, crv, x });
  return { privateKey, publicKey: { kty, crv, x, kid } };
}

/** Made on first use. Of two nodes that make one at once, one's key wins for both. */
export async function signingKey(parts: Reader): Promise<CheckpointKey> {
  const existing = await storedKey(parts);
  if (existing) return existing;
  const jwk = generateKeyPairSync('ed25519').privateKey.export({ format: 'jwk' });
  const privateKey = parts.keyring.seal('audit_key', jwk, BOUND_TO);
  await parts.store.commit([insert('checkpointKey', { id: 'key', privateKey })]);
  const key = await storedKey(parts);
  if (!key) throw new OperatorError('The key that signs checkpoints has been altered.');
  return key;
}
