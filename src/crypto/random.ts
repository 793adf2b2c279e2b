import { randomBytes, randomUUID } from 'node:crypto';
import type { Instant } from '../domain/time.ts';

/** 256 random bits, URL-safe: for anything that grants access. */
export const randomToken = () => randomBytes(32).toString('base64url');

export const randomId = (): string => randomUUID();

let sequence = 0;

/** An id that sorts by time and, within one process, in order of creation. */
export function orderedId(now: Instant): string {
  sequence = (sequence + 1) % 2 ** 32;
  const hex = (value: number, digits: number) => value.toString(16).padStart(digits, '0');
  return `${hex(now, 12)}${hex(sequence, 8)}${randomBytes(6).toString('hex')}`;
}
