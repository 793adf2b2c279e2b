import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { newDeployment } from '../../bench/support/deployment.ts';
import { openLedger } from '../../bench/support/ledger.ts';
import { startLoad } from '../../bench/support/load.ts';
import { runCommand, startNode } from '../../bench/support/server-process.ts';
import { describeWith, eventually, temporaryFolder } from '../support/services.ts';

// A limit on the size of a process's files refuses writes as a full disk does, and needs no root.
describeWith(['prlimit'], 'An embedded server that runs out of room', () => {
  let deployment;
  let node;
  before(async () => {
    deployment = await newDeployment({ tokens: { refresh_grace: '0s' } });
    node = await startNode(deployment.input);
  });
  after(() => Promise.all([node.stop(), deployment.smtp.close()]));

  const limitFiles = (bytes) =>
    execFileSync('prlimit', [`--pid=${node.pid()}`, `--fsize=${bytes}:`]);

  it('says why, answers 503, and carries on with nothing lost once there is room', async () => {
    const ledger = await openLedger(deployment);
    const load = startLoad({ workers: 4 }, ledger.visit);
    await eventually('visits to succeed', () => load.tally.done >= 10);
    limitFiles(100_000);
    await eventually('visits to fail', () => load.tally.failed >= 8);
    await load.stop();

    const { page } = await (await deployment.app()).start(deployment.browser());
    expect(page.status).to.equal(503);
    expect(node.output()).to.match(/gatehouse\.sqlite cannot be used: .*disk .*full/);

    // Now the log cannot be written either.
    limitFiles(1);
    expect((await (await deployment.app()).start(deployment.browser())).page.status).to.equal(503);

    limitFiles('unlimited');
    await ledger.visit();
    await node.stop('SIGKILL');
    await node.start();
    expect(await ledger.checkTokens()).to.eql([]);
    expect((await ledger.checkDatabase()).violations).to.eql([]);
  });

  it('stops when it is told to, though its log cannot be written', async () => {
    limitFiles(1);
    expect(await node.stop('SIGTERM')).to.be.a('number');
    await node.start();
  });

  it('is backed up while it serves, and restored, from the command line', async () => {
    const folder = temporaryFolder();
    const file = join(folder, 'backup');
    expect((await runCommand(deployment.input, 'backup', file)).stdout).to.match(/^Backed up \d+/);
    expect(readdirSync(folder)).to.eql(['backup']);
    expect((await runCommand(deployment.input, 'restore', '--check', file)).status).to.equal(0);
    const refused = await runCommand(deployment.input, 'restore', file);
    expect(refused.status).to.equal(1);
    expect(refused.stderr).to.match(/^gatehouse: The database is not empty.*\n$/);
  });
});
