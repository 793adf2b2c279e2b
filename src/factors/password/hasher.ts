import { parseHash } from './formats.ts';
import { createPool, type PoolLimits } from './pool.ts';
import { type Argon2Cost, argon2idPrefix, writeArgon2id } from './schemes/argon2.ts';
import { MAX_TYPED_LENGTH, normalisePassword } from './text.ts';

export interface HasherOptions {
  argon2: Argon2Cost;
  hashing: PoolLimits;
}

export interface Verification {
  matches: boolean;
  /** A hash to store in place of the one that matched. */
  upgraded?: string;
}

/** Both methods throw `Unavailable` when the queue is full. */
export interface Hasher {
  hash(password: string): Promise<string>;
  /** Without a readable hash it does the work of a wrong password, and never matches. */
  verify(password: string, hash: string | undefined): Promise<Verification>;
}

export function createHasher({ argon2, hashing }: HasherOptions): Hasher {
  const inPool = createPool(hashing);
  const freshHash = (normal: string) => writeArgon2id(Buffer.from(normal), argon2);

  async function verify(typed: string, text = ''): Promise<Verification> {
    const normal = normalisePassword(typed);
    const parsed = parseHash(text);
    const stored = parsed.ok ? parsed.hash : undefined;
    const current = stored !== undefined && text.startsWith(argon2idPrefix(argon2));

    // The system that a hash came from may not have normalised the password.
    for (const form of new Set([normal, typed])) {
      // Every round costs one standard hash. An older hash is checked beside it, not before it, so
      // a cheap one answers neither sooner nor later than an unknown user. That takes a second thread.
      const [matches, fresh] = await Promise.all([
        stored?.matches(Buffer.from(form)),
        current ? undefined : freshHash(normal),
      ]);
      if (!matches) continue;
      if (current && form === normal) return { matches };
      return { matches, upgraded: fresh ?? (await freshHash(normal)) };
    }
    return { matches: false };
  }

  return {
    async hash(password) {
      if (password.length > MAX_TYPED_LENGTH) throw new RangeError('The password is too long.');
      return inPool(() => freshHash(normalisePassword(password)));
    },
    async verify(password, hash) {
      if (password.length > MAX_TYPED_LENGTH) return { matches: false };
      return inPool(() => verify(password, hash));
    },
  };
}
