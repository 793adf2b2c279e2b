import { MongoClient } from 'mongodb';
import { times } from '../support/protocol-steps.ts';
import { eventually, startMongod } from '../support/services.ts';

async function command({ url }, document) {
  const client = new MongoClient(url, { directConnection: true, serverSelectionTimeoutMS: 1000 });
  return client
    .db('admin')
    .command(document)
    .finally(() => client.close());
}

/** Three members, set up as docs/operations.md advises, with MongoDB's default timing for elections. */
export async function startReplicaSet() {
  const args = ['--setParameter', 'transactionLifetimeLimitSeconds=10'];
  const members = await times(3, () => startMongod({ alone: false, args }));
  const hosts = members.map(({ port }) => `127.0.0.1:${port}`);
  const replSetInitiate = { _id: 'test', members: hosts.map((host, _id) => ({ _id, host })) };
  await command(members[0], { replSetInitiate });

  const primary = () =>
    eventually('a primary', async () => {
      const hellos = await Promise.allSettled(members.map((one) => command(one, { hello: 1 })));
      return members.find((_, n) => hellos[n].value?.isWritablePrimary);
    });
  /** Without this, members that have just started wait for a timer. */
  async function elect() {
    await eventually('an election', async () => {
      for (const member of members)
        if (await command(member, { replSetStepUp: 1 }).catch(() => false)) return true;
    });
    await primary();
  }
  await elect();
  return { members, primary, elect, url: `mongodb://${hosts.join()}/gatehouse?replicaSet=test` };
}
