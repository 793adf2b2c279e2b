import { z } from 'zod';
import { duration } from '../../config/fields.ts';
import { accept, type Outcome } from '../domain/outcome.ts';
import { DAY, type Duration, HOUR, MINUTE, SECOND } from '../domain/time.ts';

// How values are written for callers: snake_case names, RFC 3339 times, and durations such as `7d`.

type SnakeName<Name> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `_${Lowercase<First>}`}${SnakeName<Rest>}`
  : Name;

type Snake<T> = T extends readonly (infer Item)[]
  ? Snake<Item>[]
  : T extends object
    ? { [Name in keyof T as SnakeName<Name>]: Snake<T[Name]> }
    : T;

function snake(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(snake);
  if (typeof value !== 'object' || value === null) return value;
  const renamed = (name: string) =>
    name.replace(/(?<=[a-z])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return Object.fromEntries(Object.entries(value).map(([name, v]) => [renamed(name), snake(v)]));
}

/** A ceremony's result under its public names, after `arrange` if one is given. */
export async function reply<From, To = From>(
  pending: Outcome<From> | Promise<Outcome<From>>,
  arrange?: (value: From) => To,
): Promise<Outcome<Snake<NoInfer<To>>>> {
  const outcome = await pending;
  if (!outcome.ok) return outcome;
  return accept(snake(arrange ? arrange(outcome.value) : outcome.value) as Snake<To>);
}

export const NOTHING = z.undefined();

/** A file that is sent as it is made. */
export const DOWNLOAD = z.object({ type: z.string(), pieces: z.custom<AsyncIterable<string>>() });

export const timestamp = z.iso.datetime();

export const instant = z
  .number()
  .transform((at) => new Date(at).toISOString())
  .pipe(timestamp);

const UNITS = { d: DAY, h: HOUR, m: MINUTE, s: SECOND };

function durationText(length: Duration): string {
  const [unit = 's', size = SECOND] =
    Object.entries(UNITS).find(([, one]) => length >= one && length % one === 0) ?? [];
  return `${length / size}${unit}`;
}

export const period = z.number().transform(durationText).pipe(z.string());

export const identifier = (description: string) => z.string().min(1).max(255).describe(description);

/** Rules give the friendlier, lower limits. */
export const line = (description: string) => z.string().max(1024).describe(description);

export const reason = line('Why. It goes into the audit log.');

export const overlap = duration('1d', 'How long the old secret goes on working.', '0s', '30d');

export const MAX_PAGE_SIZE = 500;

export const paging = {
  limit: z.int().min(1).max(MAX_PAGE_SIZE).default(50).describe('At most this many.'),
  cursor: z.string().min(1).max(4200).optional().describe('From the previous page.'),
};

export const listOf = <Item extends z.ZodType>(item: Item) =>
  z.object({
    items: z.array(item),
    cursor: z.string().optional().describe('Leads to the next page. The last page has none.'),
  });

export const asList = <Item>(items: Item[]) => ({ items });

export const link = z.object({ url: z.string(), expires_at: instant }).meta({ id: 'Link' });

export const signature = z
  .object({ id: z.string(), label: z.string(), subject: z.string().optional() })
  .meta({ id: 'Actor' });
