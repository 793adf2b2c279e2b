import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { withListFormatsDeferred } from '../../src/startup/memory.ts';

const MIB = 2 ** 20;

/** A process that keeps what it allocates for a while, as a busy server does. */
async function youngGenerationAfterWork(calls, options = []) {
  const script = `
    import { setImmediate } from 'node:timers/promises';
    import { getHeapSpaceStatistics } from 'node:v8';
    import * as memory from '${new URL('../../src/startup/memory.ts', import.meta.url)}';
    for (const call of ${JSON.stringify(calls)}) memory[call]();
    const held = [];
    let largest = 0;
    for (let turn = 0; turn < 1500; turn++) {
      held[turn % 100] = Array.from({ length: 1000 }, () => ({ turn }));
      await setImmediate();
      const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
      largest = Math.max(largest, young.space_size);
    }
    console.log(largest);`;
  const flags = [...options, '--import=tsx', '--input-type=module', '--eval', script];
  return Number((await promisify(execFile)(process.execPath, flags, { env: {} })).stdout);
}

describe("The server's memory", () => {
  const both = ['keepHeapSmall', 'growHeapWithTraffic'];

  it('keeps the young generation small while it loads', async () => {
    expect(await youngGenerationAfterWork(['keepHeapSmall'])).to.be.within(1, 10 * MIB);
  });

  it('lets traffic enlarge it, up to a limit', async () => {
    expect(await youngGenerationAfterWork(both)).to.be.within(12 * MIB, 20 * MIB);
  });

  it('stands back for an operator who has sized it', async () => {
    expect(await youngGenerationAfterWork(both, ['--max-semi-space-size=16'])).to.be.above(
      24 * MIB,
    );
  });

  it('defers the list formats that are made while it loads, and no others', async () => {
    const { ListFormat } = Intl;
    const deferred = await withListFormatsDeferred(
      async () => new Intl.ListFormat('en', { type: 'disjunction' }),
    );
    expect(deferred).not.to.be.instanceOf(ListFormat);
    expect(deferred.format(['a', 'b', 'c'])).to.equal('a, b, or c');
    await withListFormatsDeferred(() => Promise.reject(new Error('no such module'))).catch(String);
    expect(Intl.ListFormat).to.equal(ListFormat);
  });
});
