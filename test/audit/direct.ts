import { databaseFile } from '../../src/startup/storage.ts';
import { changesOf } from '../../src/storage/changes.ts';
import { documentOf, recordIn } from '../../src/storage/mongodb/documents.ts';
import { loadBinding } from '../../src/storage/sqlite/binding.ts';

const KINDS = ['event', 'chainEnd', 'checkpoint', 'checkpointKey', 'tally', 'message'];

const contentOf = (kind, record) => changesOf([{ op: 'insert', kind, record }])[0].content;

async function sqlite(file) {
  const database = new (await loadBinding()).DatabaseSync(file);
  database.exec('PRAGMA busy_timeout = 5000; PRAGMA synchronous = OFF');
  const run = (sql, ...values) => database.prepare(sql).run(...values);
  const ROW = 'kind = ? AND id = ?';
  const REF = `(SELECT ref FROM records WHERE ${ROW})`;
  const OURS = `kind IN (${KINDS.map((kind) => `'${kind}'`)})`;
  let snapshots = 0;
  return {
    run,
    read: async (kind, id) =>
      JSON.parse(database.prepare(`SELECT json FROM records WHERE ${ROW}`).get(kind, id).json),
    overwrite: async (kind, id, record) =>
      run(`UPDATE records SET json = ? WHERE ${ROW}`, JSON.stringify(record), kind, id),
    async remove(kind, id) {
      run(`DELETE FROM entries WHERE ref = ${REF}`, kind, id);
      run(`DELETE FROM records WHERE ${ROW}`, kind, id);
    },
    async insert(kind, record, key = record.id) {
      const { json, keys, entries } = contentOf(kind, record);
      const values = [kind, key, JSON.stringify({ keys, entries }), json];
      const sql = 'INSERT INTO records VALUES (NULL, ?, ?, 1, NULL, ?, ?)';
      const ref = run(sql, ...values).lastInsertRowid;
      for (const { name, group, position } of entries) {
        const place = Buffer.from(key === record.id ? position : position + key);
        run('INSERT INTO entries VALUES (?, ?, ?, ?, ?)', kind, name, group, place, ref);
      }
    },
    unlist: async (id, index) =>
      run(`DELETE FROM entries WHERE name = ? AND ref = ${REF}`, index, 'event', id),
    async refile(id, index, order) {
      const sql = `UPDATE entries SET position = ? WHERE name = ? AND ref = ${REF}`;
      run(sql, Buffer.from(`${order}\0${id}`), index, 'event', id);
    },
    async snapshot() {
      snapshots++;
      for (const table of ['records', 'entries']) {
        run(`CREATE TEMP TABLE ${table}_${snapshots} AS SELECT * FROM ${table} WHERE ${OURS}`);
      }
      return snapshots;
    },
    async restore(snapshot) {
      for (const table of ['records', 'entries']) {
        run(`DELETE FROM ${table} WHERE ${OURS}`);
        run(`INSERT INTO ${table} SELECT * FROM ${table}_${snapshot}`);
      }
    },
    close: async () => database.close(),
  };
}

async function mongodb(url) {
  const { MongoClient } = await import('mongodb');
  const client = new MongoClient(url);
  const of = (kind) => client.db().collection(kind);
  return {
    async read(kind, _id) {
      const { revision: _, ...record } = recordIn(await of(kind).findOne({ _id }));
      return record;
    },
    async overwrite(kind, _id, record) {
      const { _revision, _indexes } = await of(kind).findOne({ _id });
      await of(kind).replaceOne({ _id }, { ...record, _revision, _indexes });
    },
    remove: (kind, _id) => of(kind).deleteOne({ _id }),
    insert: (kind, record, _id = record.id) =>
      of(kind).insertOne({ ...documentOf(contentOf(kind, record), 1, 0), _id }),
    unlist: (_id, index) =>
      of('event').updateOne({ _id }, { $unset: { [`_indexes.${index}`]: '' } }),
    refile: (_id, index, order) =>
      of('event').updateOne(
        { _id },
        { $set: { [`_indexes.${index}.position`]: `${order}\0${_id}` } },
      ),
    snapshot: () => Promise.all(KINDS.map((kind) => of(kind).find().toArray())),
    restore: (snapshot) =>
      Promise.all(
        KINDS.map(async (kind, n) => {
          await of(kind).deleteMany({});
          if (snapshot[n].length > 0) await of(kind).insertMany(snapshot[n]);
        }),
      ),
    close: () => client.close(),
  };
}

/**
 * What somebody can do who has the database but not the master secret. `overwrite` leaves the
 * indexes as they were, and `insert` fills them in, under another row key if one is given.
 */
export async function directAccess(settings) {
  const { mongodb_url } = settings;
  const db = await (mongodb_url ? mongodb(mongodb_url) : sqlite(databaseFile(settings)));
  return {
    ...db,
    edit: async (kind, id, fields) =>
      db.overwrite(kind, id, { ...(await db.read(kind, id)), ...fields }),
    /** An edit with the indexes brought into line. */
    async rewrite(kind, id, fields) {
      const record = await db.read(kind, id);
      await db.remove(kind, id);
      await db.insert(kind, { ...record, ...fields });
    },
  };
}
