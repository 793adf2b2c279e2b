import type { Account } from './account.ts';
import type { Signature } from './caller.ts';
import type { Permission } from './role.ts';
import type { Instant } from './time.ts';

/** A secret that has been replaced, and works a little longer so that its users can switch. */
export interface OverlappingSecret {
  hash: string;
  until: Instant;
}

export interface ApiKey {
  id: string;
  name: string;
  permissions: Permission[];
  maker: Signature;
  secretHash: string;
  previousSecret?: OverlappingSecret;
  createdAt: Instant;
  lastUsedAt?: Instant;
  expiresAt: Instant;
}

/** Whoever the account was recovered from may have made the key, or read it. */
export const predatesRecovery = (key: ApiKey, maker: Account | undefined) =>
  key.createdAt <= (maker?.recoveredAt ?? 0);

/** The hashes that a presented secret may match. */
export const acceptedHashes = (
  { secretHash, previousSecret }: { secretHash?: string; previousSecret?: OverlappingSecret },
  now: Instant,
) =>
  [
    secretHash,
    previousSecret && now < previousSecret.until ? previousSecret.hash : undefined,
  ].filter((hash) => hash !== undefined);
