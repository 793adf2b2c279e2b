import type { Duration, Instant } from './time.ts';

export const SIGNING_ALGORITHMS = ['RS256', 'ES256'] as const;

/** A key's life follows from its times and the clock, so every node agrees on it. */
export interface SigningKey {
  kid: string;
  alg: (typeof SIGNING_ALGORITHMS)[number];
  /** A JWK, encrypted. */
  privateKey: string;
  createdAt: Instant;
  signsFrom: Instant;
  /** Set when a successor is made. */
  retiresAt?: Instant;
}

/** Apps cache the JWKS, so a key is published before it signs, and for a while afterwards. */
export type KeyStage = 'published' | 'signing' | 'verifying';

/** The keys in the JWKS. Those that sign come first. */
export function stagedKeys(keys: readonly SigningKey[], now: Instant) {
  const live = keys.filter(({ retiresAt }) => retiresAt === undefined || now < retiresAt);
  const stageOf = (key: SigningKey): KeyStage => {
    const peers = live.filter(({ alg }) => alg === key.alg);
    // On a node whose clock is behind, the oldest key signs even before its time.
    const signer = peers.findLast(({ signsFrom }) => signsFrom <= now) ?? peers[0];
    if (key === signer) return 'signing';
    return key.signsFrom > now ? 'published' : 'verifying';
  };
  const staged = live.map((key) => ({ ...key, stage: stageOf(key) }));
  return staged.toSorted((a, b) => Number(b.stage === 'signing') - Number(a.stage === 'signing'));
}

export function withSuccessors(
  keys: readonly SigningKey[],
  successors: SigningKey[],
  keep: Duration,
  now: Instant,
) {
  const retiresAt = Math.max(...successors.map(({ signsFrom }) => signsFrom)) + keep;
  const staying = keys.filter((key) => key.retiresAt === undefined || now < key.retiresAt);
  return [
    ...staying.map((key) => ({ ...key, retiresAt: key.retiresAt ?? retiresAt })),
    ...successors,
  ];
}
