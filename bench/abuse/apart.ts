import { freePort } from '../../test/support/services.ts';
import { newDeployment } from '../support/deployment.ts';
import { gaugesAt } from '../support/gauges.ts';
import { startNode } from '../support/server-process.ts';
import { populate, WORLD } from './world.ts';

/** Runs a scenario against `gatehouse serve`, so that time and memory are a deployment's. */
export async function apart(scenario) {
  const metrics = { port: await freePort() };
  // The empty settings restore defaults that other loads cut down.
  const deployment = await newDeployment({ ...WORLD, metrics, passwords: {}, limits: {} });
  const node = await startNode(deployment.input);
  try {
    return await scenario({
      ...deployment,
      populate: (people) => deployment.asOperator((services) => populate({ services }, people)),
      gauges: () => gaugesAt(metrics.port),
    });
  } finally {
    await node.stop('SIGTERM');
    await deployment.smtp.close();
  }
}
