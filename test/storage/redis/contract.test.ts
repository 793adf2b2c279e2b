import { describeWith, redisDatabase } from '../../support/services.ts';
import { storeContract } from '../contract/suite.ts';

describeWith(['redis-server'], 'Redis', () => {
  storeContract(async () => {
    const { openRedis } = await import('../../../src/storage/redis/open.ts');
    const url = await redisDatabase();
    return (clock) => openRedis(url, clock);
  });
});
