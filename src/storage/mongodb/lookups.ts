import { setImmediate as endOfTurn } from 'node:timers/promises';
import type { Kind } from '../catalogue.ts';
import type { Found } from '../driver.ts';
import { keyPath, type RecordDocument, recordIn } from './documents.ts';

type FindAll = (kind: Kind, path: string, values: string[]) => Promise<RecordDocument[]>;

/**
 * Finds by id, or by a unique key. Lookups of one sort that are asked for in one turn of the event
 * loop, by one request or by several, travel as one query. It is sent after the last of them was
 * asked for, so none reads an older state than it would have alone.
 */
export function prepareLookups(findAll: FindAll) {
  const gathering = new Map<string, { values: string[]; found: Promise<RecordDocument[]> }>();

  function gather(kind: Kind, path: string) {
    const sort = `${kind} ${path}`;
    const open = gathering.get(sort);
    if (open) return open;
    const values: string[] = [];
    const found = endOfTurn().then(() => {
      gathering.delete(sort);
      return findAll(kind, path, values);
    });
    gathering.set(sort, { values, found });
    return { values, found };
  }

  return async function lookUp(
    kind: Kind,
    value: string,
    key?: string,
  ): Promise<Found | undefined> {
    const { values, found } = gather(kind, key ? keyPath(key) : '_id');
    values.push(value);
    const isNamed = ({ _id, _keys }: RecordDocument, name: string) =>
      key ? _keys?.[key]?.includes(name) : _id === name;
    const document = (await found).find((one) => isNamed(one, value));
    if (!document) return undefined;
    // Two callers may have asked for one record, and each owns what it is given.
    const shared = values.filter((name) => isNamed(document, name)).length > 1;
    return recordIn(shared ? structuredClone(document) : document);
  };
}
