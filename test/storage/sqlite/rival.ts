// A second process on a SQLite file. It takes calls from its parent, and answers each in turn.
import { openSqlite } from '../../../src/storage/sqlite/open.ts';
import { frozenClock } from '../../support/clock.ts';
import { START } from '../fixtures.ts';

let storage;

const calls = {
  async open(file) {
    await storage?.close();
    storage = await openSqlite(file, frozenClock(START));
  },
  commit: (commits) => Promise.all(commits.map((writes) => storage.durable.commit(writes))),
  async charge({ count, schedule }) {
    const charges = [];
    while (charges.length < count)
      charges.push(await storage.durable.counters.charge('k', schedule));
    return charges;
  },
};

process.on('message', ({ call, argument }) => {
  calls[call](argument).then(
    (result) => process.send({ result }),
    (error) => process.send({ error: `${error.name}: ${error.message}` }),
  );
});
process.send({});
