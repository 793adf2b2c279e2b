import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

function sqliteFiles(folder) {
  const names = readdirSync(folder).filter((name) => /^gatehouse\.sqlite(-wal)?$/.test(name));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
}

async function mongoCollections(url) {
  const { MongoClient } = await import('mongodb');
  const client = new MongoClient(url);
  try {
    const dump = {};
    for (const collection of await client.db().collections()) {
      const documents = await collection.find({}, { raw: true }).toArray();
      dump[`mongodb ${collection.collectionName}`] = Buffer.concat(documents);
    }
    return dump;
  } finally {
    await client.close();
  }
}

async function redisKeys(url) {
  const { Redis } = await import('ioredis');
  const redis = new Redis(url);
  const readers = {
    string: (key) => redis.get(key),
    hash: async (key) => Object.entries(await redis.hgetall(key)),
    zset: (key) => redis.zrange(key, 0, -1),
  };
  try {
    const parts = [];
    for (const key of await redis.keys('*')) {
      parts.push(key, await readers[await redis.type(key)](key));
    }
    return { redis: Buffer.from(parts.flat(3).join('\n')) };
  } finally {
    redis.disconnect();
  }
}

/** The bytes that a thief would get, read past the storage port, by the name of their place. */
export async function rawDump({ settings: { data_dir, mongodb_url, redis_url }, logs }) {
  const stored = mongodb_url
    ? { ...(await mongoCollections(mongodb_url)), ...(await redisKeys(redis_url)) }
    : sqliteFiles(data_dir);
  return { ...stored, logs: Buffer.from(logs.join('')) };
}

/** Base64 spells a value in three ways, by its offset. Characters shared with neighbours are cut. */
const inBase64 = (bytes, alphabet) =>
  [0, 1, 2].map((offset) =>
    Buffer.concat([Buffer.alloc(offset), bytes])
      .toString(alphabet)
      .slice(4, -4),
  );

function spellings(secret) {
  const bytes = Buffer.from(secret);
  const decoded = /^[\w-]{22,}$/.test(secret) ? [Buffer.from(secret, 'base64url')] : [];
  return [
    secret,
    encodeURIComponent(secret),
    new URLSearchParams({ '': secret }).toString().slice(1),
    ...inBase64(bytes, 'base64'),
    ...inBase64(bytes, 'base64url'),
    ...decoded,
    // As JSON writes a Buffer.
    bytes.join(),
    ...[bytes, ...decoded].map((one) => one.toString('hex')),
  ];
}

/** The places that hold the secret, as it is or merely encoded. */
export function placesHolding(dump, secret) {
  const needles = spellings(secret);
  return Object.keys(dump).filter((place) => needles.some((one) => dump[place].includes(one)));
}
