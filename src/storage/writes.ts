import type { Kind, Records } from './catalogue.ts';
import type { Stored, Write } from './port.ts';

// TypeScript cannot see that `kind` and `record` belong to the same member of the union.

export const insert = <K extends Kind>(kind: K, record: Records[K]) =>
  ({ op: 'insert', kind, record }) as Write;

/** Drivers ignore a `revision` field that `record` inherited from the copy that was read. */
export const replace = <K extends Kind>(kind: K, read: Stored<Records[K]>, record: Records[K]) =>
  ({ op: 'replace', kind, record, revision: read.revision }) as Write;

export const remove = <K extends Kind>(kind: K, read: Stored<Records[K]>) =>
  ({ op: 'delete', kind, id: read.id, revision: read.revision }) as Write;

export const put = <K extends Kind>(
  kind: K,
  read: Stored<Records[K]> | undefined,
  record: Records[K],
) => (read ? replace(kind, read, record) : insert(kind, record));
