import type { Instant } from '../../domain/time.ts';
import type { Content } from '../changes.ts';
import type { Found } from '../driver.ts';
import { retention } from '../retention.ts';

/** A record's own fields, beside the reserved ones, which start with an underscore. */
export interface RecordDocument {
  _id: string;
  _revision: number;
  _keys?: Record<string, string[]>;
  _indexes?: Record<string, { group: string; position: string }>;
  /** For the TTL index alone. Whether the record exists is judged by `expiresAt`. */
  _reclaimAt?: Date;
  id: string;
  expiresAt?: Instant;
}

export const keyPath = (key: string) => `_keys.${key}`;
export const groupPath = (index: string) => `_indexes.${index}.group`;
export const positionPath = (index: string) => `_indexes.${index}.position`;

/** Also matches a record that never expires. */
export const liveAt = (now: Instant) => ({ expiresAt: { $not: { $lte: now } } });

export function documentOf(content: Content, revision: number, now: Instant): RecordDocument {
  const record = JSON.parse(content.json);
  const document: RecordDocument = { _id: record.id, ...record, _revision: revision };
  for (const { name, value } of content.keys) {
    document._keys ??= {};
    document._keys[name] = [...(document._keys[name] ?? []), value];
  }
  for (const { name, group, position } of content.entries) {
    document._indexes = { ...document._indexes, [name]: { group, position } };
  }
  if (content.expiresAt !== undefined) {
    document._reclaimAt = new Date(Date.now() + retention(content.expiresAt, now));
  }
  return document;
}

export function recordIn(document: RecordDocument): Found {
  const { _id, _revision, _keys, _indexes, _reclaimAt, ...record } = document;
  return { ...record, revision: _revision };
}
