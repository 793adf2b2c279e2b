export interface Argon2Parameters {
  variant: 'argon2d' | 'argon2i' | 'argon2id';
  version: 16 | 19;
  memoryKib: number;
  passes: number;
  lanes: number;
  salt: Buffer;
  length: number;
}

/** Derives the raw digest, off the main thread. */
export type Argon2Engine = (password: Buffer, parameters: Argon2Parameters) => Promise<Buffer>;

/** The type numbers of RFC 9106, section 3.2, which both libraries use. */
const TYPES = { argon2d: 0, argon2i: 1, argon2id: 2 } as const;

const costs = ({ memoryKib, passes, lanes, salt }: Argon2Parameters) => ({
  memoryCost: memoryKib,
  timeCost: passes,
  parallelism: lanes,
  salt,
});

export async function fastEngine(): Promise<Argon2Engine> {
  const { hashRaw } = await import('@node-rs/argon2');
  return (password, parameters) =>
    hashRaw(password, {
      ...costs(parameters),
      algorithm: TYPES[parameters.variant],
      version: parameters.version === 16 ? 0 : 1,
      outputLen: parameters.length,
    });
}

export async function referenceEngine(): Promise<Argon2Engine> {
  const { hash } = await import('argon2');
  return (password, parameters) =>
    hash(password, {
      ...costs(parameters),
      type: TYPES[parameters.variant],
      version: parameters.version,
      hashLength: parameters.length,
      raw: true,
    });
}

let engine: Promise<Argon2Engine> | undefined;

/** The fast engine is an optional dependency, and has no binary for some platforms. */
export const argon2: Argon2Engine = async (password, parameters) => {
  engine ??= fastEngine().catch(referenceEngine);
  return (await engine)(password, parameters);
};
