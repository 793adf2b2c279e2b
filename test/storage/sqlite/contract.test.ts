import { join } from 'node:path';
import { openSqlite } from '../../../src/storage/sqlite/open.ts';
import { temporaryFolder } from '../../support/services.ts';
import { storeContract } from '../contract/suite.ts';

for (const view of ['durable', 'volatile'] as const) {
  describe(`SQLite's ${view} view`, () => {
    storeContract(async () => {
      const file = join(temporaryFolder(), 'gatehouse.db');
      return async (clock) => {
        const storage = await openSqlite(file, clock);
        return { ...storage[view], close: storage.close };
      };
    });
  });
}
