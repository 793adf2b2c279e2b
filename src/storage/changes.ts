import type { Instant } from '../domain/time.ts';
import type { Kind, Records } from './catalogue.ts';
import { declarationOf } from './declarations.ts';
import { checkedName } from './names.ts';
import type { Write } from './port.ts';
import { positionOf } from './ranges.ts';

/** Well under MongoDB's 16 MB, so that every driver takes the same records. */
export const MAX_RECORD_LENGTH = 2 ** 21;

/** The ways to reach a record other than by its id. */
export interface Lookups {
  keys: { name: string; value: string }[];
  /** `group` is empty in an index that has no groups. */
  entries: { name: string; group: string; position: string }[];
}

export interface Content extends Lookups {
  /** The record without its revision. */
  json: string;
  expiresAt: Instant | undefined;
}

/** A checked write. It shares nothing with the caller's record, which may change afterwards. */
export type Change = { kind: Kind; id: string } & (
  | { op: 'insert'; content: Content }
  | { op: 'replace'; content: Content; revision: number }
  | { op: 'delete'; revision: number }
);

export function changesOf(writes: readonly Write[]): Change[] {
  const changes = writes.map(changeOf);
  if (new Set(changes.map(({ kind, id }) => `${kind}:${id}`)).size < changes.length) {
    throw new TypeError('A commit must name each record at most once');
  }
  return changes;
}

function changeOf(write: Write): Change {
  const { kind } = write;
  declarationOf(kind);
  const id = checkedName(write.op === 'delete' ? write.id : write.record.id, `The ${kind} id`);
  if (write.op === 'insert')
    return { op: 'insert', kind, id, content: contentOf(kind, write.record) };

  const { revision } = write;
  if (!Number.isSafeInteger(revision) || revision < 1) {
    throw new TypeError(`A ${write.op} needs the revision of the ${kind} that was read`);
  }
  if (write.op === 'delete') return { op: 'delete', kind, id, revision };
  return { op: 'replace', kind, id, revision, content: contentOf(kind, write.record) };
}

function contentOf(kind: Kind, record: Records[Kind]): Content {
  const json = wellFormed(JSON.stringify({ ...record, revision: undefined }));
  if (json.length > MAX_RECORD_LENGTH) {
    throw new RangeError(`The ${kind} record is longer than ${MAX_RECORD_LENGTH} characters`);
  }
  const expiresAt = 'expiresAt' in record ? record.expiresAt : undefined;
  if (expiresAt !== undefined && !Number.isFinite(expiresAt)) {
    throw new TypeError(`The ${kind} expiresAt must be an instant`);
  }
  return { json, expiresAt, ...lookupsOf(kind, record) };
}

/** BSON cannot hold a lone surrogate, so every driver stores U+FFFD in its place. */
const wellFormed = (json: string) =>
  json.replace(/(\\\\)|\\ud[89a-f][0-9a-f]{2}/g, (_, backslash) => backslash ?? '\ufffd');

function lookupsOf(kind: Kind, record: Records[Kind]): Lookups {
  const { keys, indexes } = declarationOf(kind);
  return {
    keys: Object.entries(keys).flatMap(([name, valuesOf]) =>
      [...new Set(valuesOf(record))].map((value) => ({
        name,
        value: checkedName(value, `The ${kind} key ${name}`),
      })),
    ),
    entries: Object.entries(indexes).flatMap(([name, index]) => {
      const group = index.group ? index.group(record) : '';
      if (group === undefined) return [];
      const role = `A value in the ${kind} index ${name}`;
      const position = positionOf(checkedName(index.order(record), role), record.id);
      return [{ name, group: checkedName(group, role), position }];
    }),
  };
}
