import { z } from 'zod';

/** What a schema accepts, as JSON Schema. The loader knows the settings only through this. */
export type Shape = z.core.JSONSchema.JSONSchema;
export type Path = readonly PropertyKey[];

export const shapeOf = (schema: z.ZodType): Shape =>
  z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });

export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const asShape = (value: unknown) => (isMapping(value) ? (value as Shape) : undefined);

/** The shape itself, or each member of a union. */
export const choicesOf = (shape: Shape): Shape[] =>
  (shape.anyOf ?? shape.oneOf)?.flatMap(choicesOf) ?? [shape];

export function fieldsOf(shape: Shape | undefined): Map<string, Shape> {
  const choices = shape ? choicesOf(shape) : [];
  const entries = choices.flatMap((choice) => Object.entries(choice.properties ?? {}));
  return new Map(entries.map(([name, field]) => [name, asShape(field) ?? {}]));
}

export function childOf(shape: Shape | undefined, key: PropertyKey): Shape | undefined {
  if (!shape) return undefined;
  const open = choicesOf(shape).map((choice) =>
    asShape(typeof key === 'number' ? choice.items : choice.additionalProperties),
  );
  return fieldsOf(shape).get(String(key)) ?? open.find(Boolean);
}

export const shapeAt = (shape: Shape, path: Path) => path.reduce(childOf, shape);

export const accepts = (shape: Shape, ...types: string[]) =>
  choicesOf(shape).some(({ type }) => [type].flat().some((one) => one && types.includes(one)));

export const isScalar = (shape: Shape) => !accepts(shape, 'object', 'array');

/** Every setting that is reached through sections alone. Lists are not entered. */
export function leavesOf(shape: Shape, path: string[] = []): { path: string[]; shape: Shape }[] {
  const fields = [...fieldsOf(shape)];
  if (fields.length === 0) return [{ path, shape }];
  return fields.flatMap(([name, field]) => leavesOf(field, [...path, name]));
}

/** Text as the number or boolean that a setting wants. Anything else is left for the schema. */
export function coerce(text: string, shape: Shape): unknown {
  const word = text.trim().toLowerCase();
  if (accepts(shape, 'integer', 'number') && /^-?\d+(\.\d+)?$/.test(word)) return Number(word);
  if (accepts(shape, 'boolean') && /^(true|false)$/.test(word)) return word === 'true';
  return text;
}

export const valueAt = (root: unknown, path: Path) =>
  path.reduce<unknown>(
    (value, key) =>
      typeof value === 'object' && value !== null && Object.hasOwn(value, key)
        ? Reflect.get(value, key)
        : undefined,
    root,
  );

type Replace = (value: unknown, shape: Shape, path: Path) => unknown;

/**
 * A copy with `replace` applied to each value that holds no others. It goes only as deep as the
 * shape does, so a YAML alias that contains itself cannot make it loop.
 */
export function mapValues(
  value: unknown,
  shape: Shape | undefined,
  replace: Replace,
  path: Path = [],
): unknown {
  if (!shape) return value;
  const child = (item: unknown, key: PropertyKey) =>
    mapValues(item, childOf(shape, key), replace, [...path, key]);
  if (Array.isArray(value)) return value.map(child);
  if (!isMapping(value)) return replace(value, shape, path);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, child(item, key)]));
}
