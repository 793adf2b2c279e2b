import { newDeployment } from '../../bench/support/deployment.ts';
import { startNode } from '../../bench/support/server-process.ts';
import { clientNamed } from '../support/server.ts';
import { describeWith, eventually, startRedis } from '../support/services.ts';
import { startNginx } from './nginx.ts';
import { startReplicaSet } from './replica-set.ts';

const HOST = 'id.example.com';

async function startCluster() {
  const [mongodb, redis] = await Promise.all([startReplicaSet(), startRedis()]);
  const deployment = await newDeployment({
    issuer: `https://${HOST}`,
    secret: 'a master secret that only the tests use',
    mongodb_url: mongodb.url,
    redis_url: redis.url,
    trusted_proxies: ['127.0.0.1'],
    signup: 'open',
    tokens: { refresh_grace: '0s' },
    clients: [clientNamed('wiki'), clientNamed('shop', { first_party: false })],
  });
  // Together, so that they race to make the keys of a new database.
  const nodes = await Promise.all(
    [1, 2].map(() => startNode({ ...deployment.input, port: undefined })),
  );
  const nginx = await startNginx(HOST, nodes);

  return Object.assign(deployment, {
    port: nginx.port,
    mongodb,
    redis,
    nodes,
    nginx,
    /** Waits for a mail to the address with a link that matches. */
    mailWithLink: (address, link = /./) =>
      eventually(`a mail to ${address}`, () =>
        deployment.smtp.received.find((one) => one.to === address && link.test(one.link ?? '')),
      ),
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

/** Two nodes behind nginx, on a replica set of three and Redis. `suite` is given the way to them. */
export function describeCluster(title, suite) {
  describeWith(['mongod', 'redis-server', 'nginx', 'openssl'], title, () => {
    let cluster;
    before(async () => {
      cluster = await startCluster();
    });
    after(() => cluster?.stop());
    suite(() => cluster);
  });
}
