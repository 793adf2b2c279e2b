import { z } from 'zod';
import { LEVELS } from '../src/domain/assurance.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../src/domain/time.ts';

const UNITS: Record<string, number> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY };
const DURATION_HINT = 'must be a whole number and a unit, such as 45s, 15m, 12h or 30d';

const toMilliseconds = (text: string) => Number.parseInt(text, 10) * (UNITS[text.slice(-1)] ?? 0);

/** Written as `15m`; read as milliseconds. */
export function duration(fallback: string, description: string, min = '1s', max = '3650d') {
  const within = (value: number) => value >= toMilliseconds(min) && value <= toMilliseconds(max);
  return z
    .string(DURATION_HINT)
    .regex(/^\d{1,9}[smhd]$/, DURATION_HINT)
    .transform(toMilliseconds)
    .refine(within, `must be from ${min} to ${max}`)
    .prefault(fallback)
    .describe(description);
}

export const integer = (fallback: number, description: string, min: number, max: number) =>
  z.int().min(min).max(max).default(fallback).describe(description);

export const flag = (fallback: boolean, description: string) =>
  z.boolean().default(fallback).describe(description);

export const level = z.enum(LEVELS);

/** One line of text. */
export const text = (max: number) =>
  z
    .string()
    .min(1)
    .max(max)
    .regex(/^\P{Cc}*$/u, 'must not hold line breaks or control characters');

export const url = (...schemes: string[]) =>
  text(2048).refine(
    // A MongoDB URL may list several hosts, which the URL parser refuses.
    (value) =>
      schemes.some((scheme) => value.startsWith(`${scheme}://`)) &&
      (value.startsWith('mongodb') || URL.canParse(value)),
    `must be a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}`,
  );

/** A group of settings that may be left out as a whole. */
export function section<Shape extends z.ZodRawShape>(shape: Shape) {
  const object = z.strictObject(shape);
  return object.prefault({} as z.input<typeof object>);
}
