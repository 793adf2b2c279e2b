import { closest, distance } from 'fastest-levenshtein';
import type { z } from 'zod';
import { fieldsOf, leavesOf, type Path, type Shape, shapeAt, shapeOf, valueAt } from './shape.ts';

/** A reason never quotes the value: any value may be a secret that was put in the wrong place. */
export interface Problem {
  path: Path;
  reason: string;
}

type Issue = z.core.$ZodIssue;

const MAX_NAME_LENGTH = 80;

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  int: 'a whole number',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a group of name: value pairs',
  record: 'a group of name: value pairs',
};

/** In `{secret:abc}` the missing space makes the value a part of the key, so a key is cut short. */
export function printable(key: string): string {
  const name = /^[\p{L}\p{N}_./-]*/u.exec(key)?.[0].slice(0, MAX_NAME_LENGTH) ?? '';
  return name === key ? key : `${name}…`;
}

export const nameOf = (path: Path) =>
  path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${printable(String(key))}`))
    .join('')
    .replace(/^\./, '');

export const nearest = (typed: string, names: string[]) =>
  closest(typed.slice(0, MAX_NAME_LENGTH), names);

/** One line a problem, each starting with the name of the field. */
export function describeProblems(schema: z.ZodType, input: unknown, error: z.ZodError): string[] {
  return problemsIn(shapeOf(schema), input, error).map(
    ({ path, reason }) => `${nameOf(path) || 'the input'}: ${reason}`,
  );
}

export function problemsIn(root: Shape, input: unknown, error: z.ZodError): Problem[] {
  const named = new Set<string>();
  return error.issues.flatMap((issue) => {
    const { path } = issue;
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({ path: [...path, key], reason: unknown(root, path, key) }));
    }
    // One mistake often fails several checks. The first says enough.
    const id = JSON.stringify(path);
    if (named.has(id)) return [];
    named.add(id);
    return [{ path, reason: reasonFor(issue, valueAt(input, path), shapeAt(root, path)) }];
  });
}

function unknown(root: Shape, parent: Path, key: string): string {
  const siblings = [...fieldsOf(shapeAt(root, parent)).keys()];
  if (siblings.length === 0) return 'is not a setting';
  const typed = key.slice(0, MAX_NAME_LENGTH).toLowerCase();
  const sibling = nearest(typed, siblings);
  const elsewhere = leavesOf(root).find(({ path }) => [path.at(-1), nameOf(path)].includes(typed));
  return elsewhere && distance(typed, sibling) > 2
    ? `is not a setting here; ${elsewhere.path.at(-1)} belongs ${placeOf(elsewhere.path)}`
    : `is not a setting; the nearest valid name is ${sibling}`;
}

const placeOf = (path: Path) =>
  path.length > 1 ? `under ${nameOf(path.slice(0, -1))}` : 'at the top level';

function reasonFor(issue: Issue, value: unknown, shape: Shape | undefined): string {
  if (value === undefined && issue.code !== 'custom') return 'is required';
  if (value === null) return 'has no value; give it one or leave it out';
  // The schema's own messages continue a sentence. Those of zod start with a capital.
  if (/^\p{Ll}/u.test(issue.message)) return issue.message;
  switch (issue.code) {
    case 'invalid_type':
      return wrongType(shape?.type === 'integer' ? 'int' : issue.expected, value);
    case 'invalid_value':
      return wrongChoice(issue.values.map(String), value);
    case 'too_small':
      return outOfRange(issue.inclusive ? 'at least' : 'more than', issue.minimum, issue.origin);
    case 'too_big':
      return outOfRange(issue.inclusive ? 'at most' : 'less than', issue.maximum, issue.origin);
    case 'invalid_format':
      return issue.format === 'regex'
        ? `must match ${issue.pattern}`
        : `must be a valid ${issue.format.toUpperCase()}`;
    case 'invalid_key':
      return `has a name that ${issue.issues.map((inner) => reasonFor(inner, '', undefined))[0]}`;
    default:
      return 'is not valid';
  }
}

function wrongType(expected: string, value: unknown): string {
  const unquoted = expected === 'string' && ['number', 'boolean'].includes(typeof value);
  return `must be ${TYPE_NAMES[expected] ?? expected}${unquoted ? '; put it in quotes' : ''}`;
}

function wrongChoice(choices: string[], value: unknown): string {
  if (choices.length === 1) return `must be ${choices[0]}`;
  const hint = typeof value === 'string' ? nearest(lower(value), choices.map(lower)) : '';
  const choice = choices.find((candidate) => lower(candidate) === hint);
  return `must be one of ${choices.join(', ')}${choice ? `; the nearest is ${choice}` : ''}`;
}

const lower = (text: string) => text.normalize('NFKC').toLowerCase();

function outOfRange(bound: string, limit: number | bigint, origin: string): string {
  if (origin !== 'string' && origin !== 'array') return `must be ${bound} ${limit}`;
  if (bound === 'at least' && limit === 1) return 'must not be empty';
  const unit = origin === 'string' ? 'character' : 'item';
  return `must have ${bound} ${limit} ${unit}${limit === 1 ? '' : 's'}`;
}
