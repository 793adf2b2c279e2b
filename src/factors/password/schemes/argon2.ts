import { randomBytes } from 'node:crypto';
import { type Argon2Parameters, argon2 } from '../argon2-engine.ts';
import {
  above,
  base64,
  comparing,
  demand,
  fields,
  parameters,
  positive,
  type Scheme,
} from './scheme.ts';

export interface Argon2Cost {
  memory_kib: number;
  iterations: number;
  parallelism: number;
}

const MAX_MEMORY_KIB = 256 * 1024;
const MAX_PASSES = 32;
const MAX_LANES = 16;
const MAX_WORK = 4 * MAX_MEMORY_KIB;

const VARIANTS = ['argon2d', 'argon2i', 'argon2id'] as const;

export const readArgon2: Scheme = (text) => {
  const variant = VARIANTS.find((name) => text.startsWith(`$${name}$`));
  if (!variant) return undefined;

  // Version 16 predates the version field.
  const versioned = text.includes('$v=') ? text : text.replace(variant, `${variant}$v=16`);
  const [, version, costs, salt, encodedDigest] = fields(versioned, 5);
  demand(version === 'v=16' || version === 'v=19', 'the Argon2 version must be 16 or 19');
  const cost = parameters(costs, ['m', 't', 'p']);
  const digest = base64(encodedDigest, 'digest');
  const found: Argon2Parameters = {
    variant,
    version: version === 'v=16' ? 16 : 19,
    memoryKib: positive(cost.get('m'), 'parameter m'),
    passes: positive(cost.get('t'), 'parameter t'),
    lanes: positive(cost.get('p'), 'parameter p'),
    salt: base64(salt, 'salt'),
    length: digest.length,
  };
  demand(found.salt.length >= 8, 'an Argon2 salt must be at least 8 bytes long');
  demand(found.memoryKib >= 8 * found.lanes, 'Argon2 needs at least 8 KiB for each lane');

  return {
    excess:
      above(found.memoryKib, MAX_MEMORY_KIB, 'Argon2 memory in KiB') ??
      above(found.passes, MAX_PASSES, 'the number of Argon2 passes') ??
      above(found.lanes, MAX_LANES, 'the number of Argon2 lanes') ??
      above(found.memoryKib * found.passes, MAX_WORK, 'Argon2 memory in KiB times passes'),
    matches: comparing(digest, (password) => argon2(password, found)),
  };
};

/** How every hash that we write at this cost begins. */
export const argon2idPrefix = ({ memory_kib, iterations, parallelism }: Argon2Cost) =>
  `$argon2id$v=19$m=${memory_kib},t=${iterations},p=${parallelism}$`;

export async function writeArgon2id(password: Buffer, cost: Argon2Cost): Promise<string> {
  const salt = randomBytes(16);
  const digest = await argon2(password, {
    variant: 'argon2id',
    version: 19,
    memoryKib: cost.memory_kib,
    passes: cost.iterations,
    lanes: cost.parallelism,
    salt,
    length: 32,
  });
  return `${argon2idPrefix(cost)}${unpadded(salt)}$${unpadded(digest)}`;
}

const unpadded = (bytes: Buffer) => bytes.toString('base64').replace(/=+$/, '');
