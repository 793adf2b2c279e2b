import { createHash } from 'node:crypto';

export interface FirstLines {
  get(value: string): number | undefined;
  set(value: string, line: number): void;
}

/** Never zero, which marks a free slot. */
const digestOf = (value: string) =>
  createHash('sha256').update(value).digest().readBigUInt64LE() | 1n;

/**
 * The line on which each value was first seen. A Map of the values themselves would be most of a
 * large import's memory, so this is an open-addressed table of 64-bit digests: 12 bytes a slot.
 */
export function firstLines(): FirstLines {
  let digests = new BigUint64Array(1024);
  let lines = new Uint32Array(digests.length);
  let size = 0;

  function slotOf(digest: bigint): number {
    let slot = Number(digest >> 32n) % digests.length;
    while (digests[slot] && digests[slot] !== digest) slot = (slot + 1) % digests.length;
    return slot;
  }

  function put(digest: bigint, line = 0): void {
    const slot = slotOf(digest);
    digests[slot] = digest;
    lines[slot] = line;
  }

  function grow(): void {
    const old = { digests, lines };
    digests = new BigUint64Array(digests.length * 2);
    lines = new Uint32Array(digests.length);
    for (const [slot, digest] of old.digests.entries()) if (digest) put(digest, old.lines[slot]);
  }

  return {
    get: (value) => lines[slotOf(digestOf(value))] || undefined,
    set(value, line) {
      if (++size > digests.length * 0.75) grow();
      put(digestOf(value), line);
    },
  };
}
