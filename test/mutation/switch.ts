/** What a test saw at a mutant's place. Code that gives no value counts as both. */
export const [TRUTHY, FALSY] = [1, 2];

/** A mutant that is reached this often in one test has made a loop endless. */
const MOST_HITS = 1_000_000;

export const state = {
  active: process.env.GATEHOUSE_MUTANT,
  hits: 0,
  seen: new Map<string, number>(),
};

export function isActive(id: string) {
  if (id !== state.active) return false;
  if (++state.hits > MOST_HITS) throw new Error('The mutant made a loop endless');
  return true;
}

export function cover(ids: string[], ...value: unknown[]) {
  const kind = value.length === 0 ? TRUTHY | FALSY : value[0] ? TRUTHY : FALSY;
  if (!state.active) for (const id of ids) state.seen.set(id, (state.seen.get(id) ?? 0) | kind);
  return value[0];
}
