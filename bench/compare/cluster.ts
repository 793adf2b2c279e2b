import { MongoClient } from 'mongodb';
import { startMongod, startRedis } from '../../test/support/services.ts';

const DATABASE = 'gatehouse';
const GROWING = ['account', 'session', 'grant', 'event'];

/** A replica set of one member, and Redis. */
export async function startCluster() {
  const [mongod, redis] = [await startMongod(), await startRedis()];

  async function command(database: string, document: object) {
    const client = new MongoClient(mongod.url);
    return client
      .db(database)
      .command(document)
      .finally(() => client.close());
  }

  // The tests' mongod has the smallest cache there is. A real one takes half of the memory.
  await command('admin', { setParameter: 1, wiredTigerEngineRuntimeConfig: 'cache_size=2G' });

  return {
    databases: [mongod, redis],
    urls: { mongodb_url: `${mongod.url}/${DATABASE}`, redis_url: redis.url },
    async recordSizes() {
      // The files of indexes show their size only after a checkpoint.
      await command('admin', { fsync: 1 });
      return Promise.all(
        GROWING.map(async (kind) => {
          const { count, size, totalIndexSize } = await command(DATABASE, { collStats: kind });
          return { kind, count, document: size / count, indexes: totalIndexSize / count };
        }),
      );
    },
  };
}
