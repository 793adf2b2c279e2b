import { expect } from 'chai';
import { newDeployment } from '../../bench/support/deployment.ts';
import { runCommand, startNode } from '../../bench/support/server-process.ts';
import { describeWith, eventually, startRedis } from '../support/services.ts';
import { startNginx } from './nginx.ts';
import { startReplicaSet } from './replica-set.ts';

const HOST = 'id.example.com';

async function startCluster(settings) {
  const [mongodb, redis] = await Promise.all([startReplicaSet(), startRedis()]);
  const deployment = await newDeployment({
    issuer: `https://${HOST}`,
    secret: 'a master secret that only the tests use',
    mongodb_url: mongodb.url,
    redis_url: redis.url,
    trusted_proxies: ['127.0.0.1'],
    signup: 'open',
    tokens: { refresh_grace: '0s' },
    shutdown_delay: '1s',
    ...settings,
  });
  // Together, so that they race to make the keys of a new database.
  const nodes = await Promise.all(
    [1, 2].map(() => startNode({ ...deployment.input, port: undefined })),
  );
  const nginx = await startNginx(HOST, nodes);

  /** No test can run a node's job, so this waits until the nodes have sent all that is queued. */
  const delivered = () =>
    deployment.asOperator(({ store }) =>
      eventually('an empty outbox', async () => {
        const { records } = await store.list('message', 'byDueTime', { limit: 1 });
        return records.length === 0;
      }),
    );

  return Object.assign(deployment, {
    port: nginx.port,
    mongodb,
    redis,
    nodes,
    nginx,
    jobs: { outbox: { run: delivered } },
    async mailTo(address) {
      await delivered();
      return deployment.smtp.received.filter(({ to }) => to === address);
    },
    /** Runs `gatehouse` beside the nodes, and gives what it printed. */
    async command(...args) {
      const { status, stdout, stderr } = await runCommand(deployment.input, ...args);
      expect(status, stderr).to.equal(0);
      return stdout;
    },
    ready: () =>
      eventually('every node to be ready', async () => {
        const replies = await Promise.all(nodes.map(({ url }) => fetch(`${url}/readyz`)));
        return replies.every(({ ok }) => ok);
      }),
    async stop() {
      await Promise.all([nginx, ...nodes, redis, ...mongodb.members].map((one) => one.stop()));
      await deployment.smtp.close();
    },
  });
}

/**
 * Two nodes behind nginx, on a replica set of three and Redis. `suite` is given an object that is
 * the cluster by the time its hooks and tests run. It can stand in for the server of `test/support`.
 */
export function describeCluster(title, suite, settings = async () => ({})) {
  describeWith(['mongod', 'redis-server', 'nginx', 'openssl'], title, () => {
    const cluster = {};
    before(async () => {
      Object.assign(cluster, await startCluster(await settings()));
    });
    after(() => cluster.stop?.());
    suite(cluster);
  });
}
