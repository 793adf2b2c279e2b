import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../config/schema.ts';
import { OperatorError } from '../domain/faults.ts';
import type { Clock } from '../domain/time.ts';
import type { Storage } from '../storage/port.ts';

export const databaseFile = ({ data_dir }: Settings) => join(data_dir, 'gatehouse.sqlite');

/** Run from the wrong folder, a command would otherwise make an empty database and find it sound. */
export function demandDatabase(settings: Settings): void {
  if (!settings.mongodb_url && !existsSync(databaseFile(settings)))
    throw new OperatorError(`There is no database in ${settings.data_dir}.`);
}

/** The one place that picks drivers. Each is loaded only when it is used. */
export async function openStorage(settings: Settings, clock: Clock): Promise<Storage> {
  const { mongodb_url, redis_url, data_dir } = settings;
  if (!mongodb_url) {
    try {
      mkdirSync(data_dir, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw new OperatorError(`data_dir cannot be used: ${(error as Error).message}`);
    }
    const { openSqlite } = await import('../storage/sqlite/open.ts');
    return openSqlite(databaseFile(settings), clock);
  }

  const { openMongo } = await import('../storage/mongodb/open.ts');
  const mongo = await openMongo(mongodb_url, clock);
  const { wholesale } = mongo;
  if (!redis_url) return { durable: mongo, volatile: mongo, wholesale, close: () => mongo.close() };
  try {
    const { openRedis } = await import('../storage/redis/open.ts');
    const redis = await openRedis(redis_url, clock);
    const close = async () => void (await Promise.all([mongo.close(), redis.close()]));
    return { durable: mongo, volatile: redis, wholesale, close };
  } catch (error) {
    await mongo.close();
    throw error;
  }
}
