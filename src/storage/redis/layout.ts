import type { Kind } from '../catalogue.ts';

// Only the last part of a name is free text, so no two things share a name.

/**
 * A hash of `revision`, `json` and `expiresAt`, and of one field for each key or index below that
 * leads to the record. Redis may drop the record first, so a lookup counts only if it is listed.
 */
export const recordName = (kind: Kind, id: string) => `gatehouse:record:${kind}:${id}`;

/** A string: the name of the record that holds the key. */
export const keyName = (kind: Kind, key: string, value: string) =>
  `gatehouse:key:${kind}:${key}:${value}`;

/** A sorted set of positions, all with one score, so that they sort as bytes. */
export const indexName = (kind: Kind, index: string, group: string) =>
  `gatehouse:index:${kind}:${index}:${group}`;

/** A hash of `count`, `windowEndsAt` and `waitEndsAt`. */
export const counterName = (key: string) => `gatehouse:counter:${key}`;

/** A member of a set can have no TTL, so this set lists them by expiry, for the sweep. */
export const EXPIRING_ENTRIES = 'gatehouse:expiring';
