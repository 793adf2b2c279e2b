import { setTimeout as pause } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { eventually } from '../test/support/services.ts';
import { newDeployment } from './support/deployment.ts';
import { openLedger } from './support/ledger.ts';
import { startLoad } from './support/load.ts';
import { startNode } from './support/server-process.ts';

const { values } = parseArgs({ options: { rounds: { type: 'string', default: '50' } } });
const rounds = Number(values.rounds);
if (!(Number.isInteger(rounds) && rounds > 0)) throw new Error('--rounds takes a number above 0');

const deployment = await newDeployment({ tokens: { refresh_grace: '0s' } });
const node = await startNode(deployment.input);
const ledger = await openLedger(deployment);
let interrupted = 0;

for (let round = 1; round <= rounds; round++) {
  const load = startLoad({ workers: 8 }, ledger.visit);
  await eventually('the load to get going', () => load.tally.done >= 4 || load.tally.failed > 0);
  if (load.tally.failed > 0) throw load.tally.lastError;
  // The kill must fall anywhere in the second between two runs of the background jobs.
  await pause(Math.random() * 1000);
  await node.stop('SIGKILL');
  const { done, failed } = await load.stop();
  interrupted += failed;
  await node.start();
  const violations = await ledger.checkTokens();
  console.log(`Round ${round}: ${done} visits, ${failed} cut off, ${violations.length} violations`);
}

await node.stop('SIGTERM');
await deployment.smtp.close();
const { violations, verified } = await ledger.checkDatabase();
console.log({ rounds, interrupted, ...ledger.acknowledged, verifiedEvents: verified, violations });
process.exitCode = violations.length > 0 ? 1 : 0;
