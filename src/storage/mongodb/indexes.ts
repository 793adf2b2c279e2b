import type { Db, IndexDescription } from 'mongodb';
import type { Kind } from '../catalogue.ts';
import { declarationOf, declarations } from '../declarations.ts';
import { COUNTERS } from './counters.ts';
import { groupPath, keyPath, positionPath } from './documents.ts';
import { patiently } from './outages.ts';

export const listIndexName = (index: string) => `list_${index}`;

const onlyWith = (path: string) => ({ partialFilterExpression: { [path]: { $exists: true } } });

const RECLAIM: IndexDescription = {
  name: 'reclaim',
  key: { _reclaimAt: 1 },
  expireAfterSeconds: 0,
  ...onlyWith('_reclaimAt'),
};

function indexesOf(kind: Kind): IndexDescription[] {
  const { keys, indexes } = declarationOf(kind);
  return [
    ...Object.keys(keys).map((key) => ({
      name: `key_${key}`,
      key: { [keyPath(key)]: 1 },
      unique: true,
      ...onlyWith(keyPath(key)),
    })),
    ...Object.keys(indexes).map((index) => ({
      name: listIndexName(index),
      key: { [groupPath(index)]: 1, [positionPath(index)]: 1 },
      ...onlyWith(positionPath(index)),
    })),
    RECLAIM,
  ];
}

/** Does nothing for an index that exists. It makes the collections too. */
export async function createIndexes(database: Db) {
  await Promise.all([
    ...[...declarations.keys()].map((kind) =>
      database.collection(kind).createIndexes(indexesOf(kind), patiently()),
    ),
    database.collection(COUNTERS).createIndexes([RECLAIM], patiently()),
  ]);
}
