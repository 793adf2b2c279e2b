import { createHash } from 'node:crypto';

/** The same seed gives the same choices. The server's own secrets stay random. */
export function seeded(seed: string) {
  let drawn = 0;
  const bytes = () => createHash('sha256').update(`${seed}:${drawn++}`).digest();
  const fraction = () => bytes().readUInt32BE() / 2 ** 32;
  const below = (limit: number) => Math.floor(fraction() * limit);
  return {
    below,
    chance: (probability: number) => fraction() < probability,
    word: () => bytes().toString('base64url').slice(0, 20),
    shuffled: <T>(items: T[]) =>
      items
        .map((item) => ({ item, rank: fraction() }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
  };
}
