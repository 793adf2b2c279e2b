import { z } from 'zod';
import { childOf, choicesOf, type Shape } from '../config/shape.ts';

/** JSON Schema cannot hold a refinement, so its message ("must be from 1m to 1d") is kept. */
export const documentedShape = (schema: z.ZodType): Shape =>
  z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      for (const check of zodSchema._zod.def.checks ?? []) {
        const message = check._zod.def.error?.(undefined as never);
        const rule = typeof message === 'string' && /^must be (.+)/.exec(message)?.[1];
        if (rule) jsonSchema.rule = rule;
      }
    },
  });

export const code = (value: unknown) => `\`${value}\``;

/** Aligned as the formatter would align it, and without the columns that are empty. */
export function table(header: string[], rows: string[][]): string {
  const columns = header.flatMap((title, at) => {
    const cells = rows.map((row) => (row[at] ?? '').replaceAll('|', '\\|'));
    const width = Math.max(3, title.length, ...cells.map(({ length }) => length));
    const column = [title, '-'.repeat(width), ...cells].map((cell) => cell.padEnd(width));
    return cells.some(Boolean) ? [column] : [];
  });
  const line = (at: number) => `| ${columns.map((column) => column[at]).join(' | ')} |`;
  return Array.from({ length: rows.length + 2 }, (_, at) => line(at)).join('\n');
}

export function defaultOf({ default: value }: Shape): string {
  if (typeof value !== 'object' || value === null) return value === undefined ? '' : code(value);
  if (Object.keys(value).length === 0) return '';
  return code(Array.isArray(value) ? `[${value.join(', ')}]` : JSON.stringify(value));
}

export const valuesOf = (shape: Shape | undefined): string =>
  choicesOf(shape ?? {})
    .map(valuesOfChoice)
    .join(', or ');

function valuesOfChoice(shape: Shape): string {
  if (shape.enum) return shape.enum.map(code).join(', ');
  if (shape.const !== undefined) return code(shape.const);
  if (typeof shape.rule === 'string') {
    return shape.rule
      .replace(/^(from|an?) /, '')
      .replace(/^URL that starts with /, '')
      .replace(/[\w+]+:\/\//g, code);
  }
  switch (shape.type) {
    case 'boolean':
      return '`true`, `false`';
    case 'integer':
    case 'number':
      return range(shape.minimum, shape.maximum) || 'number';
    case 'array':
      return `${['list', range(undefined, shape.maxItems)].filter(Boolean).join(' of ')}: ${valuesOf(childOf(shape, 0))}`;
    case 'object':
      return `names, each with ${valuesOf(childOf(shape, ''))}`;
    default: {
      const length = range(shape.minLength === 1 ? undefined : shape.minLength, shape.maxLength);
      return shape.format?.toUpperCase() ?? (length ? `${length} characters` : 'text');
    }
  }
}

function range(...bounds: [number | undefined, number | undefined]): string {
  const [min, max] = bounds.map((bound) =>
    bound === undefined || Math.abs(bound) === Number.MAX_SAFE_INTEGER
      ? undefined
      : bound.toLocaleString('en-GB'),
  );
  if (min && max) return `${min} to ${max}`;
  return min ? `${min} or more` : max ? `up to ${max}` : '';
}
