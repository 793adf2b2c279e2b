import { timingSafeEqual } from 'node:crypto';

/** A stored hash, parsed. */
export interface PasswordHash {
  /** Why it is too costly to import, if it is. Any stranger can make us compute it. */
  excess: string | undefined;
  matches(password: Buffer): Promise<boolean>;
}

/** Returns nothing for another scheme's text, and throws `MalformedHash` for a bad one of its own. */
export type Scheme = (text: string) => PasswordHash | undefined;

/** The message never quotes the text, which may be a password in the wrong column. */
export class MalformedHash extends Error {
  override name = 'MalformedHash';
}

export function demand(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new MalformedHash(problem);
}

/** The `$`-separated fields of a hash, which must be exactly `count`. */
export function fields(text: string, count: number): string[] {
  const found = text.replace(/^\$/, '').split('$');
  demand(found.length === count && !found.includes(''), 'a field is missing, empty or extra');
  return found;
}

export function positive(text: string | undefined, what: string): number {
  demand(text && /^[1-9]\d{0,9}$/.test(text), `${what} must be a positive whole number`);
  return Number(text);
}

/** PHC parameters, such as `m=65536,t=3,p=1`, in any order. */
export function parameters(text: string | undefined, known: string[]): Map<string, string> {
  const found = new Map<string, string>();
  for (const pair of text?.split(',') ?? []) {
    const [, name = '', value = ''] = /^([a-z]+)=(.*)$/.exec(pair) ?? [];
    demand(known.includes(name), `the only parameters supported are ${known.join(', ')}`);
    demand(!found.has(name), `parameter ${name} is given twice`);
    found.set(name, value);
  }
  return found;
}

/** Padding is optional, and passlib writes `.` for `+`. */
export function base64(text: string | undefined, what: string): Buffer {
  const valid = text && /^[A-Za-z0-9+/.]+={0,2}$/.test(text);
  demand(valid && text.replace(/=+$/, '').length % 4 !== 1, `the ${what} is not base64`);
  return Buffer.from(text.replaceAll('.', '+'), 'base64');
}

export function hex(text: string | undefined, what: string): Buffer {
  demand(text && /^([0-9a-f]{2})+$/i.test(text), `the ${what} is not hexadecimal`);
  return Buffer.from(text, 'hex');
}

export const above = (value: number, limit: number, what: string) =>
  value > limit ? `${what} is ${value}, above the limit of ${limit}` : undefined;

/** Compares a derived key with `digest`. A short digest would match wrong passwords too. */
export function comparing(
  digest: Buffer,
  derive: (password: Buffer) => Promise<Buffer>,
): PasswordHash['matches'] {
  demand(digest.length >= 16 && digest.length <= 128, 'the digest must be 16 to 128 bytes long');
  return async (password) => timingSafeEqual(await derive(password), digest);
}
