import { describeWith, mongoDatabase } from '../../support/services.ts';
import { storeContract } from '../contract/suite.ts';

describeWith(['mongod'], 'MongoDB', () => {
  storeContract(async () => {
    const { openMongo } = await import('../../../src/storage/mongodb/open.ts');
    const url = await mongoDatabase();
    return (clock) => openMongo(url, clock);
  });
});
