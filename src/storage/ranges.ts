import { OperatorError } from '../domain/faults.ts';
import type { Kind } from './catalogue.ts';
import { declared } from './declarations.ts';
import { isName, MAX_NAME_LENGTH } from './names.ts';
import type { ListQuery } from './port.ts';

export const MAX_PAGE = 1000;

/** Two names at three bytes a character, in base64. */
const MAX_CURSOR_LENGTH = 8 * MAX_NAME_LENGTH + 4;

/**
 * A record's place in an index. No name holds a NUL and no byte sorts before it, so positions
 * compared as UTF-8 bytes sort by order value and then by id.
 */
export const positionOf = (order: string, id: string) => `${order}\0${id}`;

const FIRST_POSITION = positionOf('', '');

/** The positions from `start` up to, but without, `end`. */
export interface Range {
  index: string;
  group: string;
  start: string;
  end: string | undefined;
  descending: boolean;
}

export const cursorAt = (position: string) => Buffer.from(position).toString('base64url');

function positionAt(cursor: string): string {
  if (typeof cursor === 'string' && cursor.length <= MAX_CURSOR_LENGTH) {
    const position = Buffer.from(cursor, 'base64url').toString();
    if (cursorAt(position) === cursor && position.split('\0').length === 2) return position;
  }
  throw new OperatorError('The cursor is malformed. Use one that the previous page gave.');
}

const precedes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b)) < 0;

/**
 * Undefined when nothing can match. A cursor only narrows the range that the query gives, so a
 * forged one reaches no other group and nothing out of bounds.
 */
export function rangeOf(kind: Kind, index: string, query: ListQuery): Range | undefined {
  const { group = '', from = '', before, descending = false, limit, cursor } = query;
  const grouped = declared(kind, 'indexes', index).group !== undefined;
  if (grouped !== (query.group !== undefined)) {
    throw new TypeError(`The ${kind} index ${index} ${grouped ? 'needs a' : 'takes no'} group`);
  }
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_PAGE) {
    throw new RangeError(`The limit must be a whole number from 1 to ${MAX_PAGE}`);
  }
  const last = cursor === undefined ? undefined : positionAt(cursor);
  if (![group, from, before ?? ''].every(isName)) return undefined;

  let start = from || FIRST_POSITION;
  let end = before;
  if (last !== undefined && descending && (end === undefined || precedes(last, end))) end = last;
  // The least text that follows `last` is `last` and a NUL.
  if (last !== undefined && !descending && !precedes(last, start)) start = `${last}\0`;
  if (end !== undefined && !precedes(start, end)) return undefined;
  return { index, group, start, end, descending };
}
