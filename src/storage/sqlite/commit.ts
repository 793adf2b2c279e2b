import type { Instant } from '../../domain/time.ts';
import type { Change, Lookups } from '../changes.ts';
import type { Conflict } from '../port.ts';
import type { Database } from './binding.ts';

type Held = {
  ref: number;
  kind: string;
  revision: number;
  expires_at: Instant | null;
  lookups: string;
};

const HELD = 'ref, records.kind, revision, expires_at, lookups';

const NO_LOOKUPS: Lookups = { keys: [], entries: [] };

const lookupsIn = ({ lookups }: Held): Lookups => (lookups ? JSON.parse(lookups) : NO_LOOKUPS);

/** Sealing an event moves one of its index entries. Rewriting the others would dirty their pages. */
const without = ({ keys, entries }: Lookups, other: Lookups): Lookups => ({
  keys: keys.filter((a) => !other.keys.some((b) => a.name === b.name && a.value === b.value)),
  entries: entries.filter(
    (a) =>
      !other.entries.some(
        (b) => a.name === b.name && a.group === b.group && a.position === b.position,
      ),
  ),
});

const isLive = (held: Held, now: Instant) => held.expires_at === null || now < held.expires_at;

/** Everything here runs inside a transaction that holds the write lock. */
export function prepareCommit(database: Database) {
  const sql = (text: string) => database.prepare(text);
  const savepoint = sql('SAVEPOINT one_commit');
  const undo = sql('ROLLBACK TO one_commit');
  const release = sql('RELEASE one_commit');
  const byId = sql(`SELECT ${HELD} FROM records WHERE kind = ? AND id = ?`);
  const byKey = sql(`
    SELECT ${HELD} FROM keys CROSS JOIN records USING (ref)
    WHERE keys.kind = ? AND name = ? AND value = ?`);
  const expired = sql(`SELECT ${HELD} FROM records WHERE expires_at <= ? LIMIT ?`);
  const insertRecord = sql(`
    INSERT INTO records (kind, id, revision, expires_at, lookups, json) VALUES (?, ?, 1, ?, ?, ?)`);
  const updateRecord = sql(`
    UPDATE records SET revision = revision + 1, expires_at = ?, lookups = ?, json = ? WHERE ref = ?`);
  const deleteRecord = sql('DELETE FROM records WHERE ref = ?');
  const insertKey = sql('INSERT INTO keys VALUES (?, ?, ?, ?)');
  const deleteKey = sql('DELETE FROM keys WHERE kind = ? AND name = ? AND value = ?');
  const insertEntry = sql('INSERT INTO entries VALUES (?, ?, ?, ?, ?)');
  const deleteEntry = sql(
    'DELETE FROM entries WHERE kind = ? AND name = ? AND grouping = ? AND position = ?',
  );

  function unlink(kind: string, { keys, entries }: Lookups) {
    for (const { name, value } of keys) deleteKey.run(kind, name, value);
    for (const { name, group, position } of entries) {
      deleteEntry.run(kind, name, group, Buffer.from(position));
    }
  }

  function erase(held: Held) {
    unlink(held.kind, lookupsIn(held));
    deleteRecord.run(held.ref);
  }

  /** An expired record is erased, so that it stands in nobody's way. */
  function living(row: unknown, now: Instant): Held | undefined {
    const held = row as Held | undefined;
    if (!held || isLive(held, now)) return held;
    erase(held);
    return undefined;
  }

  function link(kind: string, ref: number | bigint, { keys, entries }: Lookups, now: Instant) {
    for (const { name, value } of keys) {
      if (living(byKey.get(kind, name, value), now)) return 'key';
      insertKey.run(kind, name, value, ref);
    }
    for (const { name, group, position } of entries) {
      insertEntry.run(kind, name, group, Buffer.from(position), ref);
    }
    return undefined;
  }

  function apply(change: Change, now: Instant): Conflict['cause'] | undefined {
    const { kind, id } = change;
    const held = living(byId.get(kind, id), now);
    if (change.op === 'insert') {
      if (held) return 'id';
    } else if (held?.revision !== change.revision) {
      return 'revision';
    }
    if (change.op === 'delete') {
      if (held) erase(held);
      return undefined;
    }

    const { json, expiresAt = null, keys, entries } = change.content;
    const lookups = keys.length + entries.length > 0 ? JSON.stringify({ keys, entries }) : '';
    if (!held) {
      const { lastInsertRowid } = insertRecord.run(kind, id, expiresAt, lookups, json);
      return link(kind, lastInsertRowid, change.content, now);
    }
    updateRecord.run(expiresAt, lookups, json, held.ref);
    if (lookups === held.lookups) return undefined;
    const before = lookupsIn(held);
    unlink(kind, without(before, change.content));
    return link(kind, held.ref, without(change.content, before), now);
  }

  function firstConflict(changes: Change[], now: Instant): Conflict | undefined {
    for (const [index, change] of changes.entries()) {
      const cause = apply(change, now);
      if (cause) return { index, cause };
    }
    return undefined;
  }

  return {
    commit(changes: Change[], now: Instant): Conflict | undefined {
      savepoint.run();
      const conflict = firstConflict(changes, now);
      if (conflict) undo.run();
      release.run();
      return conflict;
    },

    /** Says how many records it erased. */
    sweep(now: Instant, limit: number): number {
      const rows = expired.all(now, limit) as Held[];
      rows.forEach(erase);
      return rows.length;
    },
  };
}
